import pickle
import shutil

import pandas as pd
import pytest

from backtest.running import backtest, figures, refusal
from clearwatt import Result
from clearwatt.testing import run_command

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A daemon's folder, with its gates' published results."""
    path = tmp_path_factory.mktemp("ledger") / "demo"
    assert run_command("demo", "--dir", path).code == 0
    return path


def published(folder):
    return [Result.read(gate) for gate in sorted((folder / "results").glob("2*"))]


def test_the_recorded_rules_give_what_was_published_from_the_ledger_alone(folder, tmp_path):
    shutil.copy(folder / "ledger.sqlite", tmp_path)
    found = backtest("--ledger", tmp_path, "--out", tmp_path / "out")
    assert figures(found) == figures(found, "published")
    lines = pd.concat(result.tables["settlement"] for result in published(folder))
    assert found["income"].set_index("party")["base"].to_dict() == pytest.approx(
        lines.groupby("party")["amount"].sum().to_dict()
    )


def test_a_market_file_gives_other_rules_to_the_recorded_bids(folder, monkeypatch):
    def as_a_worker_would(function, tasks, if_lost):
        function, tasks = pickle.loads(pickle.dumps((function, list(tasks))))
        return enumerate(map(function, tasks))

    monkeypatch.setattr("clearwatt_backtest._backtest.map_tasks", as_a_worker_would)
    first, second = (result.tables["prices"]["period"][0] for result in published(folder)[2:4])
    options = ["--set", "auction.pricing=pay_as_bid", "--from", first, "--to", second]
    found = backtest(folder / "market.yaml", "--ledger", folder, *options)
    awards = pd.concat(result.tables["awards"] for result in published(folder)[2:4]).query("side == 'sell'")
    as_bid = (awards["accepted_mw"] * awards["price"]).groupby(awards["period"]).sum()
    sold = awards.groupby("period")["accepted_mw"].sum()
    prices = found["periods"].query("variant == 'base'")["price"]
    assert prices.tolist() == pytest.approx((as_bid / sold).tolist())


def test_what_a_ledger_cannot_do_is_refused(folder, tmp_path):
    assert "ledger" in refusal("--ledger", tmp_path)
    assert not list(tmp_path.iterdir())
    assert "--horizon cannot be used" in refusal("--ledger", folder, "--horizon", 2)
    assert "nothing to backtest" in refusal()
