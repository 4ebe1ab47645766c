import csv
import json
import shutil

from clearwatt.testing import run_command
from daemon.rig import NO_SURPLUS, UNITS, price, sold

FIRST = "20270301T130000Z"


def own(daemon, name, gate=FIRST):
    return json.loads((daemon.folder.outbox / name / gate / "result.json").read_bytes())


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def book(daemon, name):
    found = rows(daemon.folder.outbox / name / "book.csv")
    return [(row["unit"], row["period"][11:16], float(row["mw"])) for row in found]


def test_each_participant_gets_the_prices_and_its_own_rows_alone(hourly):
    whole = hourly.gate()["tables"]
    for name, unit in {"ann": "A", "bob": "B", "cat": "C"}.items():
        tables = own(hourly, name)["tables"]
        assert tables.pop("prices") == whole["prices"]
        assert tables.keys() == {"dispatch", "awards", "settlement"}
        for table, found in tables.items():
            key = "party" if table == "settlement" else "unit"
            assert found == [row for row in whole[table] if row[key] == unit]
            published = rows(hourly.folder.results / FIRST / f"{table}.csv")
            assert rows(hourly.folder.outbox / name / FIRST / f"{table}.csv") == [
                r for r in published if r[key] == unit
            ]
    assert own(hourly, "bob")["tables"]["settlement"][0]["amount"] == 50 * 20


def test_replay_restores_an_outbox_and_reports_an_altered_or_forged_one(hourly):
    hourly.gate()
    before = own(hourly, "ann")
    shutil.rmtree(hourly.folder.outbox / "ann")
    assert (run_command("replay", "--dir", hourly.dir, "--last", 0).code, own(hourly, "ann")) == (0, before)
    (hourly.folder.outbox / "bob" / FIRST / "awards.csv").write_text("forged")
    (hourly.folder.outbox / "bob" / "20270301T120000Z").mkdir()
    found = json.loads(run_command("replay", "--dir", hourly.dir, "--last", 0, "--json").out)["tampering"]
    assert ["awards.csv` differs" in found[0], "is not in the ledger" in found[1]] == [True, True]


def test_a_participant_is_told_of_its_set_aside_bid_a_failure_and_a_correction(simulate, tmp_path):
    rule = "      take_all: {expression: accepted >= bids.mw, where: bids.price == 13}\n"
    daemon = simulate(NO_SURPLUS + rule, units=UNITS, demand="period,mw\n,50\n2027-03-01T14:00Z,-5")
    for sender, row in {"ann": "A,30,10", "bob": "B,100,13", "cat": "C,100,20"}.items():
        daemon.accept(sender, f"unit,mw,price\n{row}\n")
    daemon.gate()
    assert ("bids of B were set aside" in own(daemon, "bob")["notes"][0], own(daemon, "ann")["notes"]) == (
        True,
        [],
    )
    assert own(daemon, "ann")["gate"]["set_aside"] == []
    name = daemon.gate()["gate"]["name"]
    assert (own(daemon, "ann", name)["status"], own(daemon, "ann", name)["tables"]) == ("failed", {})
    (tmp_path / "demand.csv").write_text("period,mw\n2027-03-01T14:00Z,120\n")
    run_command(
        "correct", name, "--dir", daemon.dir, "--reason", "bob's", "--file", f"operator={tmp_path}/demand.csv"
    )
    corrected = own(daemon, "ann", f"{name}-r2")
    assert ("correction" in corrected["notes"][0], sold(corrected)) == (True, {"A": 20})
    assert "bob" not in json.dumps(corrected)


def test_the_book_shows_what_stands_and_all_of_it_can_be_withdrawn_at_once(simulate):
    daemon = simulate(units=UNITS, demand="mw\n50", bids="unit,mw,price\nA,100,40\nB,70,30")
    assert book(daemon, "bob") == [("B", "", 70)]
    daemon.accept("bob", "unit,period,mw,price\nB,2027-03-01T13:00Z,60,9\nB,2027-03-01T15:00Z,0,0\n")
    daemon.accept("bob", "block,unit,period,mw,price\nk,B,2027-03-01T14:00Z,20,5\n", "blocks.csv")
    assert book(daemon, "bob") == [("B", "", 70), ("B", "13:00", 60), ("B", "15:00", 0), ("B", "14:00", 20)]
    assert price(daemon.gate()) == 9
    assert ("B", "13:00", 60) not in book(daemon, "bob")
    daemon.accept("bob", "", "withdraw-all")
    assert book(daemon, "bob") == []
    daemon.start()
    assert (sold(daemon.gate()), book(daemon, "bob")) == ({"A": 50}, [])
    daemon.start()
    assert not daemon.accept("bob", "unit,mw,price\nB,50,1\n")["warnings"]
    assert sold(daemon.gate()) == {"B": 50}
    assert run_command("replay", "--dir", daemon.dir).code == 0


def test_a_withdrawal_does_not_reach_a_gate_that_has_closed(hourly):
    hourly.stop()
    hourly.put("bob", "", "withdraw-all")
    hourly.start("12:31")
    hourly.wait()
    assert [price(hourly.result(FIRST)), price(hourly.gate())] == [20, 4000]


def test_nobody_can_claim_a_customers_name_and_so_see_its_money(simulate):
    contracts = "contract,customer,unit,mw,price\nk,acme,A,5,9"
    daemon = simulate(demand="mw\n5", contracts=contracts)
    assert daemon.drop("eve", "unit,mw,price\nacme,1,1\n")["status"] == "refused"
