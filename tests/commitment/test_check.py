"""The check catches results that were damaged, and results of a market with other data."""

from dataclasses import replace
from pathlib import Path

import pytest

import clearwatt
from clearwatt.testing import run_command
from clearwatt_auction._commitment.check import verify_commitment

EXAMPLE = Path(__file__).parents[2] / "examples" / "commitment"


@pytest.fixture(scope="module")
def solved():
    market = clearwatt.load(EXAMPLE)
    return market, market.run()


def changed(frame, unit, period, column, value):
    frame = frame.copy()
    rows = (frame["unit"] == unit) & (period is None or frame["period"] == period)
    frame[column] = (
        frame[column].astype(object).mask(rows, value) if column in frame else rows.map({True: value})
    )
    return frame


@pytest.mark.parametrize(
    ("table", "unit", "period", "column", "value", "fault"),
    [
        ("commitment", "gas", "5", "online", False, "`gas` in period 5 produces or holds reserve while off"),
        ("commitment", "gas", "3", "online", True, "`gas` in period 3 is below its minimum"),
        ("commitment", "solar", "1", "online", True, "is online, though it is out"),
        ("commitment", "gas", "5", "startup", False, "wrong `startup`"),
        ("commitment", "gas", "3", "shutdown", False, "wrong `shutdown`"),
        ("commitment", "gas", "5", "startup_cost", 7000, "wrong start-up cost"),
        ("commitment", "coal", "2", "no_load_cost", 900, "wrong no-load cost"),
        ("commitment", "coal", "3", "spinning_mw", 39, "period 3 has 39 MW of spinning reserve"),
        ("commitment", "solar", "3", "spinning_mw", 1, "holds spinning reserve that it cannot"),
        ("commitment", "coal", "6", "spinning_mw", 1, "`coal` in period 6 is above its maximum"),
        ("commitment", "coal", "6", "period", "5", "has no row, or too many"),
        ("dispatch", "coal", "2", "mw", 371, "`coal` in period 2 rises faster"),
    ],
)
def test_a_damaged_result_is_caught(solved, table, unit, period, column, value, fault):
    market, result = solved
    tables = {**result.tables, table: changed(result.tables[table], unit, period, column, value)}
    assert fault in "\n".join(verify_commitment(market.inputs(), replace(result, tables=tables)))


@pytest.mark.parametrize(
    ("unit", "column", "value", "fault"),
    [
        ("gas", "min_up_h", 8.5, "`gas` in period 3 stops before its `min_up_h`"),
        ("gas", "min_down_h", 7, "`gas` in period 1 starts before its `min_down_h`"),
        ("gas", "initial_hours", 10, "`gas` in period 1 has the wrong start-up cost"),
        ("gas", "startup_mw", 299, "`gas` in period 5 starts above"),
        ("gas", "shutdown_mw", 129, "`gas` in period 3 stops from above"),
        ("coal", "ramp_down_mw_per_h", 24, "`coal` in period 6 falls faster"),
        ("coal", "initial_mw", 371, "`coal` in period 1 falls faster"),
        ("peaker", "must_run", True, "`peaker` in period 1 is off, though it must run"),
    ],
)
def test_a_schedule_that_breaks_a_stricter_rule_is_caught(solved, unit, column, value, fault):
    market, result = solved
    stricter = market.with_tables(units=changed(market.tables["units"], unit, None, column, value))
    assert fault in "\n".join(verify_commitment(stricter.inputs(), result))


def test_the_report_draws_the_commitment(tmp_path):
    assert run_command("run", EXAMPLE, "--out", tmp_path).code == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "range of the units online" in page
    assert "could not be drawn" not in page
