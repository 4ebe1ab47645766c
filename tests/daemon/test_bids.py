import io
import subprocess
import sys

import pandas as pd

from clearwatt.testing import run_command
from daemon.rig import HOURLY, UNITS, price, reasons, sold

DATED = "unit,period,mw,price\n"


def test_a_standing_bid_holds_until_it_is_replaced_and_a_dated_one_for_its_period(hourly):
    hourly.accept("bob", f"{DATED}B,2027-03-01T14:00Z,100,31\n")
    hourly.accept("bob", f"{DATED}B,2027-03-01T15:00+01:00,20,15\nB,2027-03-01T14:00Z,80,32\n")
    hourly.accept("bob", "unit,mw,price\nB,100,25\n")
    assert [price(hourly.gate()) for _ in range(3)] == [25, 32, 25]


def test_a_file_replaces_only_the_side_that_it_names(hourly):
    hourly.accept("bob", "unit,side,mw,price\nB,buy,5,1\n")
    awards = hourly.gate()["tables"]["awards"]
    assert [(row["side"], row["price"]) for row in awards if row["unit"] == "B"] == [("sell", 20), ("buy", 1)]


def test_zero_mw_withdraws_for_one_period_or_for_good_even_across_a_restart(hourly):
    hourly.accept("bob", f"{DATED}B,2027-03-01T13:00Z,0,0\n")
    assert [price(hourly.gate()) for _ in range(2)] == [4000, 20]
    hourly.accept("bob", "unit,mw,price\nB,0,0\n")
    hourly.gate()
    hourly.start()
    assert [row["unit"] for row in hourly.gate()["tables"]["awards"]] == ["A"]


def test_a_duplicate_file_is_noted_and_adds_nothing(hourly):
    receipt = hourly.accept("bob", "unit,mw,price\nB,100,20\n", "again.csv")
    assert "duplicate" in receipt["warnings"][0]["message"]
    assert len(hourly.gate()["tables"]["awards"]) == 2


def test_a_bad_file_is_refused_whole_with_every_reason_and_is_kept(simulate):
    daemon = simulate(
        HOURLY.replace("30min", "30min, price_cap: 500, price_floor: -50"), units=UNITS, demand="mw\n5"
    )
    daemon.accept("ann", "unit,mw,price\nA,10,500\n")
    rows = "A,,1,1\nA,,1,501\nA,,1,-51\nB,,1,1\nZ,,1,1\nA,2027-03-01T12:00Z,1,1\n"
    rows += "A,,1e7,1\nA,2099-01-01T00:00Z,1,1\n"
    found = reasons(daemon.drop("ann", DATED + rows))
    causes = ["cap", "floor", "not belong", "not in the market", "too late", "limit", "far ahead"]
    assert [line for line, _ in found] == list(range(3, 10))
    assert all(cause in message for cause, (_, message) in zip(causes, found, strict=True))
    assert [path.read_text() for path in daemon.folder.refused.glob("ann/*")] == [DATED + rows]
    assert price(daemon.gate()) == 500


NONSENSE = [
    b"\x00\xff\xfe\x89PNG\n",
    b"unit,mw,price\n",
    b"unit,mw,price\nB,nan,1\n",
    b"unit,mw,price\nB,1,inf\n",
    b"unit,mw,price\nB,-1,1\n",
    b"unit,mw\nB,1\n",
    b"unit,perod,mw,price\nB,2027-03-01T13:00Z,1,1\n",
    b"unit,from,mw,price\nB,2027-03-01T13:00Z,1,1\n",
    b"unit,Hour ending,mw,price\nB,5,1,1\nB,6,1,1\n",
    b"unit,period,mw,price\nB,0001-01-01T00:00+05:00,1,1\n",
]


def test_nonsense_is_refused_with_a_cause_and_changes_no_bid(hourly):
    for content in NONSENSE:
        assert "could not check" not in reasons(hourly.drop("bob", content))[0][1], content
    assert price(hourly.gate()) == 20


def test_a_bid_beyond_capacity_draws_a_warning_and_is_capped(hourly):
    (warning,) = hourly.accept("ann", "unit,mw,price\nA,90,10\nA,90,11\n")["warnings"]
    assert (warning["line"], "`max_mw` of 100" in warning["message"]) == (3, True)
    assert sold(hourly.gate()) == {"A": 100, "B": 50}


def test_a_product_that_is_not_traded_and_an_unknown_column_draw_warnings(hourly):
    receipt = hourly.accept("cat", "unit,product,mw,price,remark\nC,reserve,10,1,hello\n")
    assert sorted(warning["line"] for warning in receipt["warnings"]) == [1, 2]
    assert price(hourly.gate()) == 20


def test_a_unit_with_no_owner_belongs_for_good_to_whoever_first_bids_for_it(simulate):
    daemon = simulate(demand="mw\n5")
    daemon.accept("ann", f"{DATED}X,2027-03-01T13:00Z,10,7\n")
    assert [price(daemon.gate()) for _ in range(2)] == [7, 4000]
    daemon.start()
    assert "does not belong to `bob`" in reasons(daemon.drop("bob", "unit,mw,price\nX,1,1\n"))[0][1]
    assert "another name" in reasons(daemon.drop("bob", "unit,mw,price\noperator,1,1\n"))[0][1]


def test_standing_steps_count_in_every_period_towards_the_limit(simulate):
    daemon = simulate("auction: {period_length: 15min}\nschedule: {every: 1h, limits: {steps: 9}}")
    daemon.accept("ann", "unit,mw,price\nX,1,1\nX,1,2\n")
    assert "12 steps at one gate" in reasons(daemon.drop("ann", "unit,mw,price\nY,1,1\n"))[0][1]
    daemon.accept("ann", "unit,mw,price\nX,0,0\nY,1,1\n")


def test_only_the_operator_drops_demand_outages_and_contracts(hourly):
    assert "only the operator" in reasons(hourly.drop("ann", "mw\n1\n", "demand.csv"))[0][1]
    assert reasons(hourly.drop("operator", "unit,max_mw\nA,1\nZ,0\n", "outages.csv"))[0][0] == 3
    hourly.accept("operator", "period,mw\n2027-03-01T13:00Z,60\n", "Demand-forecast.csv")
    hourly.accept("operator", "unit,period,max_mw\nA,2027-03-01T14:00Z,70\n", "outages.csv")
    hourly.accept(
        "operator", "contract,unit,bus,period,mw,price\nk,C,,2027-03-01T15:00Z,80,9\n", "contracts.csv"
    )
    expected = [{"A": 60}, {"A": 70, "B": 80}, {"A": 70, "C": 80}, {"A": 100, "B": 50}]
    assert [sold(hourly.gate()) for _ in expected] == expected


def test_dropped_demand_needs_a_shortage_price(simulate):
    daemon = simulate("auction:\nschedule: {every: 1h}")
    assert "shortage_price" in reasons(daemon.drop("operator", "mw\n5\n", "demand.csv"))[0][1]


def test_spreadsheet_formats_and_spellings_give_the_same_bid(hourly):
    frame, workbook = pd.DataFrame({"unit": ["B"], "mw": [100], "price": [21.5]}), io.BytesIO()
    frame.to_excel(workbook, index=False)
    for name, content in {
        "bids.xlsx": workbook.getvalue(),
        "bids.json": frame.to_json(orient="records"),
        "bids.parquet": frame.to_parquet(),
        "semicolons.csv": "Unit;MW;Price (EUR/MWh)\r\nB;100;21,5\r\n".encode("utf-16"),
    }.items():
        hourly.accept("bob", "unit,mw,price\nB,100,20\n")
        hourly.accept("bob", content, name)
        assert price(hourly.gate()) == 21.5


def test_check_applies_the_daemons_rules_to_a_file(hourly, tmp_path):
    (tmp_path / "good.csv").write_text("unit,mw,price\nB,100,20\n")
    (tmp_path / "bad.csv").write_text(f"{DATED}B,2020-01-01T00:00Z,100,20\n")
    assert run_command("check", hourly.market, tmp_path / "good.csv").code == 0
    refused = run_command("check", hourly.market, tmp_path / "bad.csv")
    assert (refused.code, "bad.csv:2:3: too late" in refused.err) == (2, True)


def test_check_runs_on_a_system_with_no_fcntl(hourly, tmp_path):
    (tmp_path / "good.csv").write_text("unit,mw,price\nB,100,20\n")
    program = (
        "import sys, runpy; sys.modules['fcntl'] = None; runpy.run_module('clearwatt', run_name='__main__')"
    )
    command = [sys.executable, "-c", program, "check", hourly.market, tmp_path / "good.csv"]
    assert "good.csv: no mistakes" in subprocess.run(command, capture_output=True, text=True).stdout


def test_times_under_another_name_are_refused_but_other_columns_are_not(hourly):
    for name, cell, cause in (
        ("hour", 14, "not a time"),
        ("Date", "1/3/2027", "no `period`"),
        ("SETTLEMENTDATE", "x", "no `period`"),
        ("when", "2027-03-01T14:00", "no `period`"),
    ):
        assert cause in reasons(hourly.drop("bob", f"unit,mw,price,{name}\nB,100,99,{cell}\n"))[0][1]
    hourly.accept("bob", "unit,mw,price,start_cost,min_up_time,submitted_at\nB,100,25,9,2,2027-03-01T11:00\n")
    assert price(hourly.gate()) == 25


def test_a_participants_bids_are_bids_whatever_the_file_is_called(hourly):
    hourly.accept("bob", "unit,mw,price\nB,100,25\n", "blocks.csv")
    hourly.accept("cat", "unit,side,mw,price\nC,buy,80,70\n", "demand-response.csv")
    contract = hourly.drop("cat", "contract,unit,mw,price\nk,C,80,70\n", "contracts.csv")
    assert "only the operator" in reasons(contract)[0][1]
    assert "block orders" in reasons(hourly.drop("cat", "block,unit,mw,price,min_share\nk,C,80,1,1\n"))[0][1]
    assert price(hourly.gate()) == 70


def test_a_step_left_by_rounding_counts_as_zero_and_the_rest_of_its_file_stands(hourly):
    receipt = hourly.accept("bob", "unit,mw,price\nB,1.4e-14,21\nB,100,25\n")
    assert [(warning["line"], "counts as 0" in warning["message"]) for warning in receipt["warnings"]] == [
        (2, True)
    ]
    assert price(hourly.gate()) == 25


def test_the_operators_files_are_known_under_usual_names_and_none_is_taken_to_no_effect(hourly):
    assert "limit nothing" in reasons(hourly.drop("operator", "unit,mw\nA,0\n", "outage.csv"))[0][1]
    hourly.accept("operator", "unit,max_mw\nA,30\n", "20270301T1200Z_outages.csv")
    assert "which table" in reasons(hourly.drop("operator", "mw\n9\n", "wind.csv"))[0][1]
    assert not hourly.accept("operator", "mw\n60\n", "forecast.csv")["warnings"]
    added = hourly.accept("operator", "bus,mw\nnorth,5\n", "2027-03-01-demand.csv")
    assert "added to the earlier demand at no bus" in added["warnings"][0]["message"]
    assert sold(hourly.gate()) == {"A": 30, "B": 35}
