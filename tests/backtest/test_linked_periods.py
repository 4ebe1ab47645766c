import pandas as pd
import pytest

import clearwatt
from backtest.running import BIDS, FLEET, backtest, demand, figures, refusal
from clearwatt.testing import write_market


@pytest.fixture(autouse=True)
def short_stretches(monkeypatch):
    monkeypatch.setattr("clearwatt_backtest._backtest.PERIODS_IN_A_STRETCH", 2)


def dispatch(out, unit):
    return pd.read_parquet(out / "tables" / "dispatch.parquet").query("unit == @unit")["mw"].tolist()


def test_a_minimum_up_time_is_carried_from_each_clearing_to_the_next(tmp_path):
    loads = demand(50, 190, 50, 50, 50)
    path = write_market(tmp_path, "auction:\ncommitment:", units=FLEET, bids=BIDS, demand=loads)
    backtest(path, "--out", tmp_path / "out")
    assert dispatch(tmp_path / "out", "B") == [0, 90, 40, 40, 0]


def test_a_horizon_of_all_periods_is_one_run_and_a_shorter_one_costs_more(tmp_path):
    loads = demand(125, 50, 50, 50)
    path = write_market(
        tmp_path, "auction:\ncommitment:", units=FLEET.replace("500", "100"), bids=BIDS, demand=loads
    )
    whole = clearwatt.load(path).run().values["bid_cost"]
    assert figures(backtest(path, "--horizon", 4))["bid_cost"] == whole == 1000 + 25 * 50 + 3 * 500
    assert figures(backtest(path))["bid_cost"] == (850 + 800 + 100) + 2 * (100 + 800) + 500 > whole


def test_the_state_survives_a_period_that_fails(tmp_path):
    path = write_market(
        tmp_path, "auction:\ncommitment:", units=FLEET, bids=BIDS, demand=demand(190, 999, 50)
    )
    found = backtest(path, "--out", tmp_path / "out", code=1)
    assert dispatch(tmp_path / "out", "B") == [90, 40]
    assert any("state" in note for note in found["notes"])


def test_a_stores_level_is_carried_on(tmp_path):
    storage = "unit,capacity_mwh,initial_mwh,discharge_mw\nS,100,50,20"
    path = write_market(tmp_path, "auction:", bids=BIDS, storage=storage, demand=demand(50, 50, 50, 50))
    backtest(path, "--out", tmp_path / "out")
    assert dispatch(tmp_path / "out", "S") == [20, 20, 10, 0]


def test_a_block_is_never_cut_between_clearings(tmp_path):
    blocks = "block,unit,period,mw,price\nX,D,1,30,5\nX,D,2,30,5"
    path = write_market(tmp_path, "auction:", bids=BIDS, blocks=blocks, demand=demand(50, 50, 50, 50))
    assert "blocks.csv:2" in refusal(path)
    assert "more than one clearing" in refusal(path, "--horizon", 2, "--from", 2)
    backtest(path, "--horizon", 2, "--out", tmp_path / "out")
    assert dispatch(tmp_path / "out", "D") == [30, 30]
