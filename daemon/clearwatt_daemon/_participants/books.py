"""What a participant has standing for the gates that are still open."""

from __future__ import annotations

import csv
import io
import json
import logging
from collections.abc import Iterable
from datetime import datetime

import pandas as pd

from clearwatt.api import table_to_csv
from clearwatt_daemon._clearing.assembly import objections
from clearwatt_daemon._clearing.blocks import BLOCK_KEYS
from clearwatt_daemon._clearing.book import latest
from clearwatt_daemon._clearing.rows import Key, Row, holds_orders
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._intake.file_names import can_name_folder
from clearwatt_daemon._ledger.ledger import digest
from clearwatt_daemon._ledger.records import Entry
from clearwatt_daemon._schedule.clock import Clock
from clearwatt_daemon._schedule.times import label
from clearwatt_daemon._serving.live_state import LiveState
from clearwatt_daemon._serving.logs import log

_COLUMNS = ("unit", "period", "side", "product", "mw", "price")
_AT_A_TIME = 5


def standing(participant: str, live: LiveState, rules: Rulebook, now: datetime) -> list[Row]:
    """Each row has the `entry` of its file, or none if it is the market's own. Blocks have a `block`."""
    opens, groups = label(live.open_from(now)), dict[tuple[str, Key], list[Row]]()
    for table in (name for name, schema in rules.market.schemas.items() if holds_orders(schema)):
        for key, rows in rules.own_rows.get(table, {}).items():
            if own := [
                r for r in rows if (rules.owners.get(r["unit"]) or live.claims.get(r["unit"])) == participant
            ]:
                groups[table, key] = [{**row, "entry": None} for row in own]
    for filing in latest(live.book.of(participant)):
        for key, rows in filing.groups.items() if filing.holds_orders else ():
            if not any(objections(rules, filing, key, {key[0]})):
                groups[filing.table, key] = [{**row, "entry": filing.entry} for row in rows]
    found = []
    for (table, key), rows in sorted(groups.items()):
        if not key[0] or key[0] >= opens:
            # A step of 0 MW is shown only where it keeps a standing bid out of a period.
            hides = key[0] and any(row.get("mw") for row in groups.get((table, ("", *key[1:])), ()))
            found += [row for row in rows if row.get("mw") != 0] or rows[: bool(hides)]
    blank = {**dict.fromkeys(_COLUMNS), "side": "sell", "product": "energy"}
    return [blank | {name: cell for name, cell in row.items() if name not in BLOCK_KEYS} for row in found]


def book_csv(rows: list[Row]) -> bytes:
    names = dict.fromkeys([*_COLUMNS, *(name for row in rows for name in row if name != "entry"), "entry"])
    texts = {cell for row in rows for cell in row.values() if isinstance(cell, str)}
    if not all(text[:1].isalnum() for text in (*texts, *names)):  # One might be taken for a formula.
        return table_to_csv(pd.DataFrame(rows, columns=list(names), dtype=object))
    file = io.StringIO()  # Ten times as quick, which counts when hundreds bid at once.
    csv.writer(file, lineterminator="\n").writerows([names, *(map(row.get, names) for row in rows)])
    return file.getvalue().encode()


class BookFiles:
    """Keeps each `book.csv` up to date, in the moments when no file is waiting."""

    def __init__(self, folder: Folder, live: LiveState, clock: Clock) -> None:
        self._folder, self._live, self._clock = folder, live, clock
        self._written: dict[str, str] = {}
        self._stale: set[str] = set()
        self._all_are_stale = True

    def note(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            if entry.kind in ("file", "token"):
                self._stale.add(entry.record.participant)
            self._all_are_stale |= entry.kind in ("gate", "market")

    def write_some(self, rules: Rulebook) -> bool:
        """Whether there are more to write."""
        if self._all_are_stale:
            live, self._all_are_stale = self._live, False
            self._stale |= {
                *rules.owners.values(),
                *live.claims.values(),
                *live.token_holders,
                *self._written,
            }
            self._stale |= {filing.participant for filing in live.book if filing.holds_orders}
        for participant in sorted(self._stale)[:_AT_A_TIME]:
            self.write(participant, rules)
        return bool(self._stale)

    def write(self, participant: str, rules: Rulebook) -> None:
        """A failure holds nothing up, since the book is written again after the next gate."""
        self._stale.discard(participant)
        if not can_name_folder(participant):
            return
        rows = standing(participant, self._live, rules, self._clock.now())
        mark, path = digest(json.dumps(rows).encode()), self._folder.outbox / participant / "book.csv"
        try:
            if self._written.get(participant) != mark or not path.exists():
                self._folder.own_folder(self._folder.outbox, participant)
                self._folder.replace_file(path, book_csv(rows))
                self._written[participant] = mark
        except OSError as error:
            log("book_not_written", logging.WARNING, participant=participant, error=str(error))
