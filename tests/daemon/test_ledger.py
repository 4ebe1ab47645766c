import contextlib
import json
import pickle
import shutil
import sqlite3
import zlib
from dataclasses import replace

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from clearwatt.testing import column, run_command
from clearwatt_daemon._clearing import outcome
from clearwatt_daemon._clearing.versions import installed_versions
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.schema import METADATA
from clearwatt_daemon.api import recorded_gates
from daemon.make_ledger import LEDGERS
from daemon.rig import UNITS, price

FIRST, SECOND = "20270301T130000Z", "20270301T140000Z"


@pytest.fixture
def cleared(hourly):
    """Two gates, at prices of 20 and 25."""
    hourly.gate()
    hourly.accept("bob", "unit,mw,price\nB,100,25\n")
    hourly.gate()
    return hourly


def replay(directory, *options):
    done = run_command("replay", "--dir", directory, "--json", *options)
    return done.code, json.loads(done.out)


def tamper(daemon, statement, *values):
    with contextlib.closing(sqlite3.connect(daemon.folder.ledger, isolation_level=None)) as database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {name}")
        assert database.execute(statement, values).rowcount


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_ledger_refuses_changes(cleared):
    with contextlib.closing(sqlite3.connect(cleared.folder.ledger)) as database:
        for statement in (
            "UPDATE entries SET at = ''",
            "DELETE FROM entries",
            "DELETE FROM blobs",
            "REPLACE INTO entries SELECT * FROM entries",
            "REPLACE INTO entries SELECT 99, at, kind, subject, NULL, '', '', '' FROM entries LIMIT 1",
        ):
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                database.execute(statement)
        assert database.execute("REPLACE INTO blobs SELECT sha256, x'00' FROM blobs").rowcount == 0


def test_a_reader_that_cannot_write_opens_a_stopped_daemons_ledger(cleared, monkeypatch):
    cleared.stop()
    monkeypatch.setattr("os.access", lambda *_: False)
    with Ledger(cleared.folder.ledger) as ledger:
        assert (ledger.gate_names(), [*cleared.dir.glob("ledger.sqlite-*")]) == ([FIRST, SECOND], [])


def test_the_migrations_lead_to_the_tables_that_the_code_uses(hourly):
    with hourly.ledger.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), METADATA) == []


def test_replay_needs_no_market_file_and_restores_what_is_missing_byte_for_byte(cleared):
    before = contents(cleared.folder.results), contents(cleared.folder.receipts)
    for path in (cleared.market.parent, cleared.folder.results / FIRST, cleared.folder.receipts / "ann"):
        shutil.rmtree(path)
    (cleared.folder.results / SECOND / "prices.csv").unlink()
    code, found = replay(cleared.dir)
    assert (code, found["matched"], len(found["restored"])) == (0, 2, 3)
    assert (contents(cleared.folder.results), contents(cleared.folder.receipts)) == before


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        (
            "UPDATE entries SET record = replace(record, 'bob', 'cat') WHERE number = 3",
            "entry 3 does not match",
        ),
        ("UPDATE entries SET record = 'x', attachments = 'y' WHERE number = 4", "entry 4 does not match"),
        ("DELETE FROM entries WHERE number = 2", "no entry 2"),
        ("DELETE FROM entries WHERE number = 6", f"{SECOND}` is not in the ledger"),
        (f"UPDATE blobs SET compressed = x'{zlib.compress(b'{}').hex()}'", "missing or altered"),
    ],
)
def test_replay_reports_tampering_with_the_ledger(cleared, statement, finding):
    tamper(cleared, statement)
    code, found = replay(cleared.dir)
    assert (code, finding in " ".join(found["tampering"])) == (3, True)


def test_replay_reports_an_altered_result_and_leaves_it_as_evidence(cleared):
    path = cleared.folder.results / FIRST / "prices.csv"
    path.write_text("forged")
    code, found = replay(cleared.dir, "--last", 0)
    assert (code, "prices.csv` differs" in found["tampering"][0], path.read_text()) == (3, True, "forged")


def test_a_hash_that_was_noted_elsewhere_shows_a_ledger_cut_short_with_its_results(cleared):
    noted = json.loads(run_command("status", "--dir", cleared.dir, "--json").out)["ledger"]["hash"]
    assert replay(cleared.dir, "--hash", noted, "--last", 0)[0] == 0
    tamper(cleared, "DELETE FROM entries WHERE number = 6")
    shutil.rmtree(cleared.folder.results / SECOND)
    assert replay(cleared.dir, "--hash", noted, "--last", 0)[0] == 3


def test_replay_reports_a_result_that_it_computes_differently(hourly, monkeypatch):
    honest = outcome.attempt

    def wrong(job):
        found = honest(job)
        prices = found.result.tables["prices"].assign(price=20.01)
        return replace(found, result=found.result.adding(tables={"prices": prices}))

    with monkeypatch.context() as patch:
        patch.setattr(outcome, "attempt", wrong)
        hourly.gate()
    code, found = replay(hourly.dir)
    assert (code, found["differences"]) == (
        3,
        [f"{FIRST}: tables.prices[1].price was 20.01, and is now 20.0"],
    )


def test_replay_names_the_release_that_published_what_now_clears_differently(cleared, monkeypatch):
    before, made_by = contents(cleared.folder.results), installed_versions()["clearwatt"]
    monkeypatch.setitem(installed_versions(), "clearwatt", "99")
    monkeypatch.setattr(
        "clearwatt_daemon._auditing.replay.attempt", lambda job, _: outcome.attempt(job, ["B"])
    )
    assert f"stays as release {made_by} published it" in replay(cleared.dir, "--last", 1)[1]["differences"][0]
    assert contents(cleared.folder.results) == before


def test_a_correction_is_a_new_revision_that_touches_no_other_gate(cleared, tmp_path):
    (tmp_path / "demand.csv").write_text("mw\n50\n")
    sent = f"operator={tmp_path / 'demand.csv'}"
    done = run_command("correct", SECOND, "--dir", cleared.dir, "--reason", "meter fault", "--file", sent)
    assert "the price was 25.0, and is now 10.0" in done.out
    revised = cleared.result(f"{SECOND}-r2")
    assert (price(revised), revised["gate"]["reason"], price(cleared.result(SECOND))) == (
        10,
        "meter fault",
        25,
    )
    assert price(cleared.gate()) == 25
    rules = shutil.copytree(cleared.market.parent, tmp_path / "rules")
    (rules / "demand.csv").write_text("mw\n500\n")
    run_command("correct", "2027-03-01T15:20", "--dir", cleared.dir, "--reason", "x", "--market", rules)
    assert price(cleared.result()) == 4000
    cleared.start()
    assert price(cleared.gate()) == 25
    assert [gate.revision for gate in recorded_gates(cleared.dir)] == [1, 2, 2, 1]
    assert replay(cleared.dir)[1]["matched"] == 6


def test_a_correction_with_a_bad_file_records_nothing(cleared, tmp_path):
    (tmp_path / "b.csv").write_text("unit,mw,price\nA,1,1\n")
    head = cleared.ledger.head()
    done = run_command(
        "correct", FIRST, "--dir", cleared.dir, "--reason", "x", "--file", f"bob={tmp_path}/b.csv"
    )
    assert (done.code, "b.csv:2:1: unit `A` does not belong" in done.err) == (2, True)
    assert cleared.ledger.head() == head


def test_a_backup_of_a_running_daemon_restores_the_market(cleared, tmp_path):
    copy, before = tmp_path / "copy.sqlite", contents(cleared.folder.results)
    assert [run_command("backup", copy, "--dir", cleared.dir).code for _ in range(2)] == [0, 2]
    cleared.stop()
    shutil.rmtree(cleared.dir)
    cleared.dir.mkdir()
    shutil.copy(copy, cleared.folder.ledger)
    assert (replay(cleared.dir)[0], contents(cleared.folder.results)) == (0, before)
    cleared.start()
    assert price(cleared.gate()) == 25


def test_explain_names_the_step_that_set_the_price_and_its_file(cleared):
    found = json.loads(run_command("explain", "--dir", cleared.dir, "--json").out)
    (step,) = (step for step in found["periods"][0]["margin"] if step["role"] == "partly accepted")
    assert (step["unit"], step["price"], step["entry"]) == ("B", 25, cleared.receipts("bob")[-1]["entry"])
    assert {"highspy", "clearwatt", "python"} <= found["versions"].keys()
    assert "B sells 50 of 100 MW at 20 (entry 3)" in run_command("explain", FIRST, "--dir", cleared.dir).out
    assert run_command("explain", "2027-03-01T15:00", "--dir", cleared.dir).code == 2


def test_status_says_whether_the_daemon_runs(cleared):
    assert "Daemon     running" in run_command("status", "--dir", cleared.dir).out
    cleared.stop()
    found = json.loads(run_command("status", "--dir", cleared.dir, "--json").out)
    assert (found["running"], found["next_gate"]["closes"]) == (False, "2027-03-01T14:30:00Z")
    assert [gate["periods"][0]["price"] for gate in found["gates"]] == [25, 20]


@pytest.mark.parametrize("content", [None, b"", b"not a database" * 99])
def test_a_folder_with_no_ledger_is_bad_input(tmp_path, content):
    if content is not None:
        (tmp_path / "ledger.sqlite").write_bytes(content)
    assert [run_command(name, "--dir", tmp_path).code for name in ("status", "replay")] == [2, 2]


def test_a_ledger_from_a_later_release_is_refused(cleared):
    tamper(cleared, "UPDATE alembic_version SET version_num = '99'")
    assert "later release" in run_command("status", "--dir", cleared.dir).err


def test_recorded_gates_clear_again_as_they_were_or_under_other_rules(cleared, market):
    gates = pickle.loads(pickle.dumps(list(recorded_gates(cleared.dir))))
    assert [column(gate.market().run(), "prices", "price") for gate in gates] == [[20], [25]]
    assert column(gates[1].published(), "prices", "price") == [25]
    rules = market("auction: {pricing: pay_as_bid, shortage_price: 99}", demand="mw\n200")
    assert column(gates[1].market(rules).run(), "prices", "price") == [17.5]


@pytest.mark.parametrize("stored", sorted(LEDGERS.glob("*/ledger.sqlite")), ids=lambda path: path.parent.name)
def test_a_ledger_of_each_released_format_replays_and_can_be_served_on(simulate, tmp_path, stored):
    folder = shutil.copytree(stored.parent, tmp_path / "0" / "dir")
    code, found = replay(folder)
    assert (code, found["matched"], found["differences"]) == (0, 4, [])
    daemon = simulate(start="15:00", units=UNITS, demand="mw\n150")
    daemon.gate()
    results = map(daemon.result, daemon.names())
    assert [price(result) for result in results if result["status"] != "failed"] == [20, 25, 10, 25]
