"""Clears a tiny market, so that the first real gate does not pay for loading the solver."""

from datetime import UTC, datetime

from clearwatt.api import Snapshot
from clearwatt_daemon._clearing.assembly import Job
from clearwatt_daemon._clearing.outcome import attempt
from clearwatt_daemon._clearing.rulebook import restored
from clearwatt_daemon._clearing.versions import installed_versions

_FILES = {
    "market.yaml": b"{data: {bids: bids.csv}, auction: {}, schedule: {every: 1h}}",
    "bids.csv": b"unit,side,mw,price\nA,sell,2,1\nB,buy,1,2\n",
}


def warm_up() -> None:
    snapshot = Snapshot("market.yaml", _FILES)
    gate = restored(snapshot).calendar.gate_from(datetime(2026, 1, 1, tzinfo=UTC))
    attempt(Job(gate, snapshot, (), {}))
    installed_versions()
