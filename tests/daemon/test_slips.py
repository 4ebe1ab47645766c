"""An operator's or a participant's slip harms only its maker, and is seen."""

import json
import re
import shutil
from pathlib import Path

import pytest

from clearwatt import InputError
from clearwatt.testing import run_command
from clearwatt_daemon._intake import inbox
from clearwatt_daemon._web.metrics import Metrics
from clearwatt_daemon._web.page import page
from daemon.rig import HOURLY, UNITS, price, reasons, sold

FIRST, SECOND = "20270301T130000Z", "20270301T140000Z"
STORE = {
    "units": UNITS,
    "demand": "mw\n50",
    "bids": "unit,mw,price\nA,100,50",
    "storage": "unit,capacity_mwh,initial_mwh\nB,10,10",
}


def scheduled(more):
    return HOURLY.replace("30min", f"30min, {more}")


def level(result):
    return result["tables"]["storage"][0]["level_mwh"]


def warned(receipt):
    return " ".join(warning["message"] for warning in receipt["warnings"])


def test_a_carried_level_gives_way_to_a_new_capacity_and_the_operator_can_set_it(simulate, caplog):
    daemon = simulate(**STORE)
    daemon.gate()
    daemon.edit("B,10,10", "B,9,0", "storage.csv")
    result = daemon.gate()
    assert (level(result), "starts from 9" in " ".join(result["notes"])) == (9, True)
    assert any("has no effect" in record.fields.get("warning", "") for record in caplog.records)
    daemon.wait()
    for row, cause in (("B,12", "holds from 0 to 9"), ("A,1", "not in the market's"), ("B,", "sets nothing")):
        assert cause in reasons(daemon.drop("operator", f"unit,initial_mwh\n{row}\n", "storage.csv"))[0][1]
    assert daemon.drop("bob", "unit,initial_mwh\nB,4\n", "storage.csv")["status"] == "refused"
    daemon.accept("operator", "unit,initial_mwh\nB,4\n", "storage.csv")
    daemon.accept("bob", "unit,mw,price\nB,3,1\n")
    daemon.start()
    assert [level(daemon.gate()) for _ in range(2)] == [1, 0]
    assert run_command("replay", "--dir", daemon.dir, "--gate", "2027-03-01T15:00").code == 0


def test_the_operator_says_that_a_unit_has_tripped(simulate):
    units = "unit,owner,max_mw,min_down_h,initially_on,initial_mw\nA,ann,100,2,true,50\nB,bob,100,,,"
    bids = "unit,mw,price\nA,100,10\nB,100,20"
    daemon = simulate(HOURLY + "    commitment:\n", units=units, bids=bids, demand="mw\n50")
    assert sold(daemon.gate()) == {"A": 50}
    daemon.wait()
    daemon.accept("operator", "unit,initially_on,initial_hours\nA,false,1\n", "units.csv")
    assert [sold(daemon.gate()) for _ in range(2)] == [{"B": 50}, {"A": 50}]


def test_an_edit_that_the_standing_bids_contradict_is_refused(simulate):
    daemon = simulate(**STORE)
    daemon.accept("bob", "unit,mw,price\nB,3,1\n")
    daemon.edit("initial_mwh\nB,10,10", "scheduled_by\nB,10,operator", "storage.csv")
    assert "scheduled by the operator" in run_command("status", "--dir", daemon.dir).out
    daemon.start()
    assert sold(daemon.gate())["B"] == 3


def test_an_announced_gate_never_closes_early(hourly):
    hourly.edit("30min", "55min")
    hourly.start("12:20")
    assert hourly.accept("bob", "unit,mw,price\nB,100,25\n")["applies_from"] == "2027-03-01T13:00:00Z"
    assert [hourly.gate()["gate"]["closed"][11:16] for _ in range(2)] == ["12:30", "13:05"]


def test_a_slip_in_one_hours_demand_costs_a_surplus_and_nobody_is_set_aside(simulate):
    market = "auction: {period_length: 1h, shortage_price: 4000}\ncommitment:\nschedule: {every: 3h}\n"
    units = "unit,owner,max_mw,min_mw,ramp_down_mw_per_h,initially_on,initial_mw,bus\n"
    daemon = simulate(
        market + "network:",
        units=units + "coal,ann,300,120,60,true,300,a\ngas,bob,350,0,,,,b",
        demand="bus,mw\nb,430",
        lines="line,from_bus,to_bus,reactance,limit_mw\nL,a,b,0.1,999",
    )
    daemon.accept("ann", "unit,mw,price\ncoal,300,35\n")
    daemon.accept("bob", "unit,mw,price\ngas,350,70\n")
    slip = daemon.accept("operator", "period,bus,mw\n2027-03-01T15:00Z,b,43\n", "demand.csv")
    assert "43 MW is far from the 430 MW" in warned(slip)
    result, record = daemon.gate(), daemon.ledger.head().record
    assert (result["gate"]["set_aside"], record.alarms) == ([], {"surplus": 240 - 43})
    assert [row.price for row in record.summary] == [-4000, 70, 70]
    assert run_command("replay", "--dir", daemon.dir).code == 0


def test_a_bid_in_kw_at_any_price_is_warned_of(simulate):
    daemon = simulate(demand="mw\n250")
    slip = warned(daemon.accept("ann", "unit,side,mw,price\nS,buy,80000,1000000\n"))
    assert ("above the shortage price" in slip, "100 times" in slip) == (True, True)
    assert warned(daemon.accept("ann", "unit,side,mw,price\nS,buy,80,4000\n")) == ""


def test_limits_on_exposure_count_all_that_a_participant_has_standing(simulate):
    daemon = simulate(scheduled("limits: {exposure: {mw: 100}, participants: {bob: {money: 500}}}"))
    daemon.accept("ann", "unit,mw,price\nA,60,1\n")
    dated = "unit,period,mw,price\n{},2027-03-02T10:00Z,50,1\n"
    assert "110 MW" in reasons(daemon.drop("ann", dated.format("A2")))[0][1]
    daemon.accept("ann", dated.format("A"))
    daemon.accept("bob", "unit,side,mw,price\nB,buy,10,40\n")
    assert "510 of money" in reasons(daemon.drop("bob", "unit,mw,price\nB2,11,-10\n"))[0][1]
    daemon.edit("mw: 100", "mw: 10")
    daemon.accept("ann", "unit,mw,price\nA,55,1\n")


def test_files_that_stay_in_an_inbox_keep_no_other_out(hourly, monkeypatch):
    monkeypatch.setattr(inbox, "_FILES_PER_LOOK", 3)
    for number in range(4):
        (hourly.folder.inbox / "bob" / f"a{number}").mkdir()
    for _ in range(2):
        hourly.wait()
    hourly.accept("bob", "unit,mw,price\nB,100,25\n", "z.csv")


def test_a_shortage_is_seen_everywhere(simulate, caplog):
    daemon = simulate(demand="mw\n250", bids="unit,mw,price\nA,100,50")
    daemon.gate()
    assert "shortage of 150 MW" in run_command("status", "--dir", daemon.dir).out
    assert "shortage of 150 MW" in page(daemon.service, None, None)
    assert 'last_gate_alarm{alarm="shortage"} 150' in Metrics(daemon.service).text()
    assert (caplog.records[-1].levelname, caplog.records[-1].fields["alarms"]) == (
        "WARNING",
        {"shortage": 150},
    )


def test_the_alert_rules_use_only_metrics_that_exist(simulate):
    rules = (Path(__file__).parents[2] / "deploy" / "alerts.yaml").read_text()
    offered = Metrics(simulate().service).text()
    assert set() < set(re.findall(r"clearwatt_\w+", rules)) <= set(re.findall(r"clearwatt_\w+", offered))


def test_a_failed_gate_is_unhealthy_until_it_is_corrected(simulate, tmp_path):
    daemon = simulate(scheduled("fallback: fail"), demand="mw\n-5", bids="unit,mw,price\nA,100,50")
    daemon.gate()
    replay = "replay", "--dir", daemon.dir, "--last", 5
    assert (daemon.service.trouble(), run_command(*replay).code) == ("the last gate failed", 1)
    (path := tmp_path / "demand.csv").write_text("mw\n5\n")
    run_command("correct", FIRST, "--dir", daemon.dir, "--reason", "sign", "--file", f"operator={path}")
    daemon.wait()
    assert (daemon.service.trouble(), run_command(*replay).code) == ("", 0)


@pytest.mark.parametrize(("action", "expected"), [("wait", 4000), ("release", 4000), ("correct", 50)])
def test_a_gate_that_trips_an_alarm_is_held(simulate, tmp_path, action, expected):
    daemon = simulate(scheduled("hold: {time: 10min}"), bids="unit,mw,price\nA,100,50")
    daemon.accept("operator", "mw\n250\n", "demand.csv")
    daemon.go_to("12:30")
    daemon.start("12:39")
    held = json.loads(run_command("status", "--dir", daemon.dir, "--json").out)["held"]
    assert (daemon.names(), held["until"]) == ([], "2027-03-01T12:40:00Z")
    (path := tmp_path / "demand.csv").write_text("mw\n25\n")
    if action == "wait":
        daemon.go_to("12:40")
    else:
        more = ("--reason", "slip", "--file", f"operator={path}") if action == "correct" else ()
        assert run_command(action, FIRST, "--dir", daemon.dir, *more).code == 0
    assert (daemon.names(), price(daemon.result())) == ([FIRST], expected)
    daemon.start("13:30")
    assert (daemon.names(), daemon.engine.live.held.record.alarms) == ([FIRST], {"shortage": 150})


def test_a_hold_that_would_pile_gates_up_is_refused(simulate):
    with pytest.raises(InputError, match="shorter than `every`"):
        simulate(scheduled("hold: {time: 1h}"))


def test_a_correction_names_and_corrects_the_later_gates_that_rest_on_it(simulate, tmp_path):
    daemon = simulate(**STORE)
    daemon.gate()
    daemon.wait()
    daemon.accept("bob", offer := "unit,mw,price\nB,10,1\n")
    assert [sold(daemon.gate()).get("B") for _ in range(2)] == [10, None]
    (path := tmp_path / "late.csv").write_text(offer)
    command = "correct", FIRST, "--dir", daemon.dir, "--reason", "lost", "--file", f"bob={path}"
    assert SECOND in run_command(*command).out
    assert run_command(*command, "--later").out.count("Published") == 2
    assert sold(daemon.result(f"{SECOND}-r2")) == {"A": 50}


def test_a_correction_keeps_the_daemons_overrides(simulate):
    daemon = simulate(overrides=["auction.shortage_price=900"], demand="mw\n5", bids="unit,mw,price\nA,1,1")
    daemon.gate()
    run_command("correct", FIRST, "--dir", daemon.dir, "--reason", "x", "--market", daemon.market)
    assert price(daemon.result(f"{FIRST}-r2")) == 900


def test_after_a_restore_no_revision_is_used_again(hourly, tmp_path, monkeypatch):
    copy = tmp_path / "copy.sqlite"
    assert run_command("backup", copy, "--dir", hourly.dir).code == 0
    hourly.accept("bob", "unit,mw,price\nB,100,25\n")
    assert price(hourly.gate()) == 25
    hourly.stop()
    shutil.rmtree(hourly.dir)
    hourly.dir.mkdir()
    shutil.copy(copy, hourly.folder.ledger)
    monkeypatch.delenv("CLEARWATT_LEDGER", raising=False)
    assert run_command("participants", "add", "cat", "--dir", hourly.dir).code == 0
    hourly.start("12:45")
    hourly.start()
    assert (price(hourly.gate()), hourly.names()) == (20, [f"{FIRST}-r101", SECOND])
    assert 'gates_total{status="optimal"} 2' in Metrics(hourly.service).text()
