import pytest

from backtest.running import BIDS, FLEET, backtest, demand, refusal, written
from clearwatt.testing import run_command, write_market
from clearwatt_backtest._clearing.stretch import Clearer


@pytest.fixture
def cleared(monkeypatch):
    """The numbers of the stretches that are cleared. A negative entry is Ctrl-C at the third."""
    numbers, clear = [], Clearer.__call__

    def watched(clearer, stretch):
        if -1 in numbers and stretch.number == 2:
            raise KeyboardInterrupt
        numbers.append(stretch.number)
        return clear(clearer, stretch)

    monkeypatch.setattr("clearwatt_backtest._backtest.PERIODS_IN_A_STRETCH", 1)
    monkeypatch.setattr(Clearer, "__call__", watched)
    return numbers


def market(folder, text="auction:", last=50):
    return write_market(folder, text, units=FLEET, bids=BIDS, demand=demand(50, 190, last))


@pytest.mark.parametrize("text", ["auction:", "auction:\ncommitment:"])
def test_an_interrupted_backtest_resumes_to_the_same_files(tmp_path, cleared, text):
    path = market(tmp_path / "market", text)
    backtest(path, "--out", tmp_path / "whole")
    cleared[:] = [-1]
    stopped = run_command("backtest", path, "--workers", 1, "--out", tmp_path / "out")
    assert stopped.code == 130
    assert "The same command resumes it" in stopped.err
    cleared.clear()
    assert "Resumed with 2 periods done" in backtest(path, "--out", tmp_path / "out")["err"]
    assert cleared == [2]
    assert written(tmp_path / "out") == written(tmp_path / "whole")


def test_a_damaged_part_is_cleared_again(tmp_path, cleared):
    path, out = market(tmp_path / "market"), tmp_path / "out"
    backtest(path, "--out", out)
    before, part = written(out), sorted((out / "parts").iterdir())[1]
    part.write_bytes(part.read_bytes()[:500])
    backtest(path, "--out", out)
    assert cleared == [0, 1, 2, 1]
    assert written(out) == before


def test_a_stretch_whose_workers_died_is_tried_again_with_all_that_it_changes(tmp_path, cleared, monkeypatch):
    path, out = market(tmp_path / "market", "auction:\ncommitment:"), tmp_path / "out"
    backtest(path, "--out", tmp_path / "whole")
    clear = Clearer.__call__
    with monkeypatch.context() as patch:
        patch.setattr(Clearer, "__call__", lambda self, s: self.lost(s) if s.number == 1 else clear(self, s))
        assert backtest(path, "--out", out, code=3)["failures"]["period"].tolist() == ["2"]
    cleared.clear()
    backtest(path, "--out", out)
    assert cleared == [1, 2]
    assert written(out) == written(tmp_path / "whole")


def test_results_of_other_inputs_are_never_mixed_in(tmp_path):
    path, out = market(tmp_path / "market"), tmp_path / "out"
    backtest(path, "--out", out)
    before = written(out)
    assert "in: periods" in refusal(path, "--out", out, "--to", 2)
    assert "in: horizon" in refusal(path, "--out", out, "--horizon", 2)
    assert "in: variants" in refusal(path, "--out", out, "--variant", "auction.pricing=pay_as_bid")
    assert "in: files and settings" in refusal(path, "--out", out, "--set", "auction.shortage_price=99")
    market(tmp_path / "market", last=250)
    assert "in: files and settings" in refusal(path, "--out", out)
    assert written(out) == before
    assert backtest(path, "--out", out, "--restart")["periods"]["price"].tolist()[-1] == 50


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    path = market(tmp_path)
    before = written(tmp_path)
    assert "no backtest's" in refusal(path, "--out", tmp_path, "--restart")
    assert "cannot write" in refusal(path, "--out", path)
    assert written(tmp_path) == before
