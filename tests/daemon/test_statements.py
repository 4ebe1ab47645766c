import csv
import random
import shutil
from collections import Counter
from decimal import Decimal

import pytest

from clearwatt.testing import run_command
from clearwatt_daemon._auditing.correction import correct
from clearwatt_daemon._ledger.schema import FROM_BACKUP
from daemon.make_ledger import LEDGERS
from daemon.rig import HOURLY, UNITS, reasons

READINGS = "unit,period,mw\n"


def stated(directory, month):
    """Every line of every statement. Together they must come to nothing."""
    out = directory.parent / "statements"
    shutil.rmtree(out, ignore_errors=True)
    done = run_command("statement", "--dir", directory, "--month", month, "--out", out)
    assert done.code == 0, done.err
    lines = [
        row for path in sorted(out.glob("*.csv")) for row in csv.DictReader(path.read_text().splitlines())
    ]
    assert sum(Decimal(line["amount"]) for line in lines) == 0
    return lines


def amounts(lines, participant):
    own = (line for line in lines if line["participant"] == participant)
    return [(line["day"], line["kind"], line["item"], float(line["amount"])) for line in own]


def with_demand(daemon, gate, mw):
    path = daemon.dir.with_name("demand.csv")
    path.write_text(f"mw\n{mw}\n")
    correct(daemon.ledger, daemon.ledger.gate(gate), "why", [("operator", path)], None, daemon.clock.now())


def test_days_are_local_a_correction_counts_once_and_a_late_one_is_an_adjustment(simulate):
    market = HOURLY.replace("30min", "30min, timezone: Europe/Athens")
    daemon = simulate(
        market, "2027-02-28T19:00Z", units=UNITS, demand="mw\n50", bids="unit,mw,price\nA,100,10"
    )
    daemon.go_to("2027-02-28T21:30Z")  # Gates for 22:00 and 23:00 in February, and for midnight in Athens.
    with_demand(daemon, "20270228T200000Z", 60)
    february = stated(daemon.dir, "2027-02")
    assert amounts(february, "ann") == [("2027-02-28", "delivery", "energy", 600 + 500)]
    daemon.go_to("2027-02-28T22:10Z")
    with_demand(daemon, "20270228T200000Z", 75)
    with_demand(daemon, "20270228T200000Z", 80)
    daemon.accept("operator", f"{READINGS}A,2027-02-28 23:00,47\n", "metered.csv")
    assert stated(daemon.dir, "2027-02") == february
    assert amounts(stated(daemon.dir, "2027-03"), "ann") == [
        ("2027-03-01", "delivery", "energy", 500),
        ("2027-02-28", "adjustment", "deviation", -30),
        ("2027-02-28", "adjustment", "energy", 200),
    ]
    page = (daemon.dir.parent / "statements" / "ann.html").read_text()
    assert ("You are owed 670.00" in page, "Adjustments to earlier months" in page) == (True, True)


@pytest.mark.parametrize("back", ["2027-03-01T00:10Z", "2027-03-04T00:10Z"])
def test_a_gate_that_is_published_after_its_month_has_closed_is_an_adjustment(simulate, back):
    market = "auction: {shortage_price: 4000}\nschedule: {every: 1d}"
    daemon = simulate(
        market, "2027-02-22T23:00Z", units=UNITS, demand="mw\n1", bids="unit,mw,price\nA,100,10"
    )
    daemon.gate()
    february = stated(daemon.dir, "2027-02")
    assert amounts(february, "ann") == [("2027-02-23", "delivery", "energy", 240)]
    daemon.start(back)
    assert stated(daemon.dir, "2027-02") == february
    assert "adjustment in 2027-03" in (daemon.dir.parent / "statements" / "ann.html").read_text()
    with_demand(daemon, "20270224T000000Z", 2)
    march = [line for line in amounts(stated(daemon.dir, "2027-03"), "ann") if line[1] == "adjustment"]
    assert march == [
        (f"2027-02-{day}", "adjustment", "energy", 480 if day == 24 else 240) for day in range(24, 29)
    ]


def test_gates_that_are_cleared_again_after_a_restore_stay_in_their_month(simulate):
    daemon = simulate(
        HOURLY, "2027-02-28T21:00Z", units=UNITS, demand="mw\n50", bids="unit,mw,price\nA,100,10"
    )
    daemon.gate()
    daemon.ledger.set_bookmark(FROM_BACKUP, 1)
    daemon.start("2027-03-01T00:10Z")
    assert amounts(stated(daemon.dir, "2027-02"), "ann") == [("2027-02-28", "delivery", "energy", 1000)]
    assert amounts(stated(daemon.dir, "2027-03"), "ann") == [("2027-03-01", "delivery", "energy", 500)]


def test_readings_are_settled_at_the_price_of_their_place_and_a_later_one_replaces_an_earlier(simulate):
    daemon = simulate(
        HOURLY + "    network:",
        units="unit,owner,bus,max_mw\nA,ann,north,200\nB,bob,south,200",
        lines="line,from_bus,to_bus,reactance,limit_mw\nL,north,south,1,40",
        demand="bus,mw\nsouth,100",
        bids="unit,mw,price\nA,200,10\nB,200,30",
    )
    daemon.go_to("14:00")
    text = "unit,bus,period,mw\nA,,{0},45\nB,,{0},1\n,south,{0},103\n".format("2027-03-01T13:00Z")
    daemon.accept("operator", text, "metered.csv")
    daemon.start()
    daemon.accept("operator", f"{READINGS}B,2027-03-01T13:00Z,58\n", "metered-again.csv")
    deviations = [line for line in stated(daemon.dir, "2027-03") if line["item"] == "deviation"]
    assert {line["party"]: (float(line["price"]), float(line["amount"])) for line in deviations} == {
        "A": (10, 5 * 10),
        "B": (30, -2 * 30),
        "demand": (30, -3 * 30),
    }
    assert run_command("replay", "--dir", daemon.dir, "--last", 1).code == 0


def test_readings_that_cannot_be_settled_are_refused_by_row(hourly):
    hourly.go_to("14:10")
    for row, cause in {
        "A,,5": "needs a `period`",
        "Z,2027-03-01T13:00Z,5": "no unit `Z`",
        "A,2027-03-01T14:00Z,5": "not yet ended",
        "A,2027-03-01T09:00Z,5": "no gate has cleared",
        "B,2027-03-01T14:00+01:00,6": "the same reading",
    }.items():
        ((line, message),) = reasons(
            hourly.drop("operator", f"{READINGS}B,2027-03-01T13:00Z,5\n{row}\n", "metered.csv")
        )
        assert (line, cause in message) == (3, True), message
    assert reasons(hourly.drop("ann", f"{READINGS}A,2027-03-01T13:00Z,500\n", "metered.csv"))


def test_statements_agree_with_the_results_whatever_the_rounding(simulate):
    chance, owners = random.Random(5), {"A": "ann", "B": "bob", "C": "cat"}
    bids = "".join(f"\n{unit},{chance.uniform(1, 40)},{chance.uniform(-9, 99)}" for unit in "ABC" * 3)
    market = "auction: {shortage_price: 4000, period_length: 20min}\nschedule: {every: 1h}"
    daemon = simulate(market, units=UNITS, bids=f"unit,mw,price{bids}", demand="mw\n100.0003")
    expected = Counter()
    for row in (row for _ in range(2) for row in daemon.gate()["tables"]["settlement"]):
        expected[owners.get(row["party"], "operator")] += Decimal(str(row["amount"]))
    found = Counter()
    for line in stated(daemon.dir, "2027-03"):
        found[line["participant"]] += Decimal(line["amount"])
    assert found == expected


def test_a_ledger_of_the_first_release_is_stated(tmp_path):
    folder = shutil.copytree(LEDGERS / "format-1", tmp_path / "dir")
    assert sum(amount for *_, amount in amounts(stated(folder, "2027-03"), "ann")) > 0


def test_a_stored_ledgers_readings_and_tokens_are_still_read(tmp_path):
    folder = shutil.copytree(LEDGERS / "format-1-of-0.2.0", tmp_path / "dir")
    assert ("2027-03-01", "delivery", "deviation", (47 - 50) * 20) in amounts(
        stated(folder, "2027-03"), "bob"
    )
    assert "ann" in run_command("participants", "list", "--dir", folder).out


@pytest.mark.parametrize("options", [("--month", "2027-13"), ("--month", "2020-01"), ("--participant", "an")])
def test_a_month_or_participant_that_the_ledger_lacks_is_bad_input(tmp_path, options):
    folder = shutil.copytree(LEDGERS / "format-1", tmp_path / "dir")
    assert (
        run_command("statement", "--dir", folder, "--out", tmp_path, "--month", "2027-03", *options).code == 2
    )
