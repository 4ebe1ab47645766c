"""Runs the daemon's engine on a simulated clock, and reads its folder as a participant would."""

import contextlib
import json
import os
from concurrent.futures import Future
from datetime import datetime, timedelta

from clearwatt.testing import write_market
from clearwatt_daemon._clearing.outcome import clear
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._schedule.clock import ManualClock
from clearwatt_daemon._serving.service import open_service

HOURLY = """
    auction: {shortage_price: 4000}
    schedule: {every: 1h, gate_closure: 30min}
"""
NO_SURPLUS = (
    HOURLY + "    constraints:\n      no_buying: {expression: accepted <= 0, where: bids.side == 'buy'}\n"
)
"""A gate with more power than is wanted fails."""
UNITS = "unit,owner,max_mw\nA,ann,100\nB,bob,100\nC,cat,100"


def at(text):
    """`13:00` is on 1 March 2027, in UTC."""
    return datetime.fromisoformat(text if "T" in text else f"2027-03-01T{text}Z")


class SimulatedClock(ManualClock):
    seconds = 0.0

    def elapsed(self):
        return self.seconds

    def set(self, time):
        self.seconds += abs((time - self.time).total_seconds())
        self.time = time


class InlineClearer:
    def __call__(self, job, deadline, attempts):
        answer = Future()
        answer.set_result(clear(job))
        return answer


class Outputs:
    def __init__(self, root):
        self.folder, self.dir = Folder(root / "dir"), root / "dir"

    def put(self, participant, text, name="bids.csv"):
        path = self.folder.inbox / participant / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    def receipts(self, participant="*"):
        found = (json.loads(path.read_bytes()) for path in self.folder.receipts.glob(f"{participant}/*"))
        return sorted(found, key=lambda receipt: receipt["entry"])

    def names(self):
        return sorted(path.name for path in self.folder.results.glob("*"))

    def result(self, name=None):
        return json.loads((self.folder.results / (name or self.names()[-1]) / "result.json").read_bytes())


class Simulation(Outputs):
    def __init__(self, root, market=HOURLY, start="12:00", clearer=None, overrides=(), **tables):
        super().__init__(root)
        self.market = write_market(root / "market", market, **tables)
        self.clock, self.clearer = SimulatedClock(at(start)), clearer or InlineClearer()
        self._stack, self._overrides = contextlib.ExitStack(), overrides
        self.start()

    def start(self, time=None):
        self.stop()
        self.clock.set(at(time) if time else self.clock.time)
        url = os.environ.get("CLEARWATT_LEDGER")
        self.service = self._stack.enter_context(
            open_service(self.market, self._overrides, self.folder, self.clock, self.clearer, url)
        )
        self.engine, self.ledger = self.service.engine, self.service.ledger
        self.work()

    def stop(self):
        self._stack.close()

    def work(self):
        self.engine.inbox.look()
        while self.engine.step() == 0:
            pass

    def go_to(self, time):
        self.clock.set(at(time) if isinstance(time, str) else time)
        self.work()

    def wait(self, seconds=1):
        """Notices what has changed, and then lets its quiet time pass."""
        self.work()
        self.go_to(self.clock.time + timedelta(seconds=seconds))

    def drop(self, participant, text, name="bids.csv"):
        """Sends a file, and gives its receipt."""
        before = len(self.receipts(participant))
        self.put(participant, text, name)
        self.wait()
        (receipt,) = self.receipts(participant)[before:]
        return receipt

    def accept(self, participant, text, name="bids.csv"):
        receipt = self.drop(participant, text, name)
        assert receipt["status"] == "accepted", receipt["reasons"]
        return receipt

    def gate(self):
        """Goes to the next gate, and gives its result."""
        gate = self.engine.live.next_gate
        self.go_to(gate.closes)
        return self.result(gate.name)

    def edit(self, old, new, file="market.yaml"):
        path = self.market.with_name(file)
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        self.wait()


def price(result):
    assert result["status"] == "optimal", result["notes"]
    (row,) = (row for row in result["tables"]["prices"] if row["product"] == "energy")
    return row["price"]


def sold(result):
    assert result["status"] == "optimal", result["notes"]
    return {row["unit"]: row["mw"] for row in result["tables"]["dispatch"] if row["mw"]}


def reasons(receipt):
    assert receipt["status"] == "refused"
    return [(reason["line"], reason["message"]) for reason in receipt["reasons"]]
