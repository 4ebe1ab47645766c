"""Where the market stands. It is made from the ledger alone, so a restart finds just what was left."""

from __future__ import annotations

from datetime import UTC, datetime

from clearwatt.api import Snapshot, State
from clearwatt_daemon._clearing.book import Book, Filing
from clearwatt_daemon._clearing.recording import STATE_AFTER, recorded_snapshot
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import RECEIPTED, Entry
from clearwatt_daemon._schedule.calendar import Gate
from clearwatt_daemon._schedule.times import label
from clearwatt_daemon._serving.holding import held_gate
from clearwatt_daemon._serving.timeline import Timeline

_LONG_AGO = datetime(1971, 1, 1, tzinfo=UTC)


class LiveState:
    def __init__(self, ledger: Ledger) -> None:
        """Reads only the entries that still matter, so it is as quick after a year as after a day."""
        self._ledger = ledger
        self.timeline, self.book = Timeline(), Book()
        self.claims: dict[str, str] = {}
        self.last_accepted: dict[str, Entry] = {}
        self.token_holders: set[str] = set()
        self.state: State = {}
        self.held: Entry | None = None
        self.last_gate_failed = False
        self._untold: list[Entry] = []
        self.cleared_until = _LONG_AGO
        self._closed_until = _LONG_AGO
        self._snapshot: tuple[int, Snapshot] | None = None
        head, last = ledger.head(), next(ledger.gates_before(page=1), None)
        self.last_entry = head.number if head else 0
        for entry in (*ledger.of_kind("market"), *ledger.of_kind("token")):
            self._apply(entry)
        name = last.record.gate.name if last else ""
        first = last and (ledger.find("held_gate", name) or ledger.revisions(name, name)[0])
        listed = first.record.files if first else ()
        mattering = ledger.mattering_from(label(last.record.gate.end) if last else "")
        for number in sorted({*listed, *mattering}):
            self._apply(ledger.entry(number))
        if last:
            self._apply(last)
        if held := held_gate(ledger):
            self._apply(held)

    @property
    def next_gate(self) -> Gate:
        """The first gate with no result."""
        return self.timeline.gate_from(self.cleared_until)

    def open_from(self, moment: datetime) -> datetime:
        """Where the deliveries that were open at a moment begin. A closed gate never opens again."""
        return self.timeline.closed_until(moment, self._closed_until)

    def close_until(self, end: datetime) -> None:
        self._closed_until = max(self._closed_until, end)

    def snapshot(self, version: Entry) -> Snapshot:
        if not self._snapshot or self._snapshot[0] != version.number:
            self._snapshot = version.number, recorded_snapshot(self._ledger, version)
        return self._snapshot[1]

    def catch_up(self) -> list[Entry]:
        """Takes in what has been appended since, by this daemon or by `clearwatt correct`."""
        for entry in self._ledger.entries(after=self.last_entry):
            self._apply(entry)
            self.last_entry = entry.number
            self._untold.append(entry)  # Kept for the next call, should the database fail before the end.
        entries, self._untold = self._untold, []
        return entries

    def _apply(self, entry: Entry) -> None:
        record = entry.record
        if entry.kind in RECEIPTED and record.status == "accepted":
            self.last_accepted[record.participant] = entry
        if entry.kind == "token":
            (self.token_holders.add if record.sha256 else self.token_holders.discard)(record.participant)
        elif entry.kind == "market":
            if not self.timeline.versions:
                self.cleared_until = record.applies_from
                self.close_until(record.applies_from)
            self.timeline = Timeline((*self.timeline.versions, entry))
        elif entry.kind == "file" and record.status == "accepted":
            self.book.add(Filing.load(self._ledger, entry))
            self.claims |= dict.fromkeys(record.claims, record.participant)
            self.close_until(record.applies_from)
        elif entry.kind == "held_gate":
            self.held = entry
            self.close_until(record.gate.end)
        elif entry.kind == "gate" and record.gate.end >= self.cleared_until:
            self.last_gate_failed = record.cause is not None
            if self.held and self.held.record.gate.end <= record.gate.end:
                self.held = None
            self.state = self._ledger.data(entry, STATE_AFTER)
            self.cleared_until = record.gate.end
            self.close_until(record.gate.end)
            self.book.forget_before(record.gate.end)
