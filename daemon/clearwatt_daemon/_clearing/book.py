"""The accepted files that still hold the latest word on something."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from clearwatt_daemon._clearing.rows import ORDER_TABLES, Groups, Key, Row, grouped
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Entry
from clearwatt_daemon._schedule.calendar import Gate
from clearwatt_daemon._schedule.times import label


@dataclass(frozen=True)
class Filing:
    """The rows of one accepted file. They count for deliveries from `applies_from` on."""

    entry: int
    participant: str
    table: str
    applies_from: datetime
    groups: Groups
    withdraws_all: bool = False
    """Whether it ends all of the participant's earlier orders."""
    sets_conditions: bool = False
    """Whether its rows are a participant's conditions on its steps."""

    @property
    def holds_orders(self) -> bool:
        return self.table in ORDER_TABLES or self.sets_conditions

    @classmethod
    def load(cls, ledger: Ledger, entry: Entry) -> Filing:
        stored, record = ledger.data(entry, "rows"), entry.record
        groups = grouped(stored["rows"], stored["keys"])
        flags = {name: stored.get(name, False) for name in ("withdraws_all", "sets_conditions")}
        return cls(
            entry.number,
            record.participant,
            record.table,
            record.applies_from,
            groups,
            **flags,
        )

    def keeping(self, keys: Iterable[Key]) -> Filing:
        return replace(self, groups={key: self.groups[key] for key in keys})


def bidders(filings: Iterable[Filing]) -> dict[str, str]:
    """Who bids for each unit."""
    orders = (filing for filing in filings if filing.holds_orders)
    return {row["unit"]: f.participant for f in orders for rows in f.groups.values() for row in rows}


def stored_rows(rows: Sequence[Row], keys: Sequence[str], **flags: bool) -> bytes:
    """Rows are stored as they were understood, so that a gate never depends on reading a file again."""
    return json.dumps({"keys": keys, "rows": rows, **flags}).encode()


def latest(filings: Sequence[Filing]) -> list[Filing]:
    """The filings, oldest first, without the rows that a later one replaces."""
    seen: dict[str, set[Key]] = {}
    kept, withdrawn = [], set[str]()
    for filing in reversed(filings):
        if filing.participant in withdrawn and filing.holds_orders:
            continue
        if filing.withdraws_all:
            withdrawn.add(filing.participant)
        taken = seen.setdefault(filing.table, set())
        if (keys := [key for key in filing.groups if key not in taken]) or filing.withdraws_all:
            kept.append(filing if len(keys) == len(filing.groups) else filing.keeping(keys))
            taken.update(keys)
    return kept[::-1]


def for_gate(filings: Iterable[Filing], gate: Gate) -> list[Filing]:
    """What was in on time, and is standing or lies in the gate's delivery."""
    start, end = label(gate.start), label(gate.end)
    return latest(
        [
            filing.keeping(key for key in filing.groups if not key[0] or start <= key[0] < end)
            for filing in filings
            if filing.applies_from <= gate.start
        ]
    )


class Book:
    """It holds only what a gate may still use, so it does not grow with the age of the market."""

    def __init__(self) -> None:
        self._filings: dict[str, list[Filing]] = {}

    def __iter__(self) -> Iterator[Filing]:
        every = (filing for filings in self._filings.values() for filing in filings)
        return iter(sorted(every, key=lambda filing: filing.entry))

    def of(self, participant: str) -> list[Filing]:
        return self._filings.get(participant, [])

    def add(self, filing: Filing) -> None:
        earlier = self.of(filing.participant)
        for_closed_gates = [other for other in earlier if other.applies_from < filing.applies_from]
        rest = latest([*earlier[len(for_closed_gates) :], filing])
        self._filings[filing.participant] = [*for_closed_gates, *rest]

    def forget_before(self, moment: datetime) -> None:
        """Drops what no delivery from this moment on can use."""
        past = label(moment)
        filings = [f.keeping(key for key in f.groups if not key[0] or key[0] >= past) for f in self]
        in_force = latest([filing for filing in filings if filing.applies_from <= moment])
        kept: dict[str, list[Filing]] = {}
        for filing in (*in_force, *(filing for filing in filings if filing.applies_from > moment)):
            kept.setdefault(filing.participant, []).append(filing)
        self._filings = kept
