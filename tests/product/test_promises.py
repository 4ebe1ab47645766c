"""Programs keep working, and stored results keep opening. The ledger's fixture is with the daemon's tests."""

import json
import runpy
from pathlib import Path

import pytest

import clearwatt

HERE = Path(__file__).parent
STORED = HERE / "results" / "format-1"


@pytest.fixture(scope="module")
def interfaces():
    current = runpy.run_path(str(HERE.parents[1] / "scripts" / "interface.py"))["interface"]()
    return current, set((HERE / "interface.txt").read_text("utf-8").splitlines())


def test_nothing_public_has_gone(interfaces):
    current, pinned = interfaces
    assert sorted(pinned - current) == []


def test_nothing_became_public_unnoticed(interfaces):
    current, pinned = interfaces
    assert sorted(current - pinned) == [], "make these private, or pin them with `make generated`"


def test_a_stored_result_opens_whole():
    assert clearwatt.Result.read(STORED).to_dict() == json.loads((STORED / "result.json").read_text())


def test_the_stored_market_still_gives_every_stored_figure():
    stored, fresh = clearwatt.Result.read(STORED), clearwatt.load(STORED).run()
    assert (fresh.status, fresh.objective) == (stored.status, stored.objective)
    assert stored.values.items() <= fresh.values.items()
    rows = fresh.to_dict()["tables"]
    for name, table in stored.to_dict()["tables"].items():
        assert [{key: new[key] for key in old} for old, new in zip(table, rows[name], strict=True)] == table
