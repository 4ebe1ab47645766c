"""A table that someone has sent, with all that the rules need to know about it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from clearwatt.api import Position, State, Table
from clearwatt_daemon._clearing.accounts import is_metered
from clearwatt_daemon._clearing.blocks import BLOCK_KEYS, with_block_keys
from clearwatt_daemon._clearing.book import Book, Filing, latest
from clearwatt_daemon._clearing.rows import Groups, Key, Row, grouped, rows_of
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._schedule.calendar import Gate
from clearwatt_daemon._schedule.times import label


@dataclass(frozen=True)
class OpenGate:
    """The first gate that was still open when a file was received, and how the market stood."""

    rules: Rulebook
    gate: Gate
    book: Book
    claims: Mapping[str, str]
    """Who first bid for each unit that has no owner."""
    state: State
    ledger: Ledger | None = None
    now: datetime | None = None
    """With the ledger, what meter readings are judged against."""

    def filings_of(self, participant: str | None) -> list[Filing]:
        return latest(self.book.of(participant or ""))

    def rows_from(self, participant: str | None, table: str) -> Groups:
        filings = (filing for filing in self.filings_of(participant) if filing.table == table)
        return {key: rows for filing in filings for key, rows in filing.groups.items()}

    def given_bids(self, participant: str | None) -> Groups:
        """Those that the market's own files give a participant's units."""
        bids = self.rules.own_rows.get("bids", {})
        return {key: steps for key, steps in bids.items() if self.owner(key[1]) == participant}

    def owner(self, unit: str) -> str | None:
        return self.rules.owners.get(unit) or self.claims.get(unit)


@dataclass(frozen=True)
class SentTable:
    sender: str | None
    """None stands for whoever may send it."""
    table: Table
    at: OpenGate

    @cached_property
    def is_readings(self) -> bool:
        """A market that has the table of readings itself takes those for open periods as its input."""
        own, periods = self.at.rules.market.schemas.get(self.table.name), self.table.labels("period")
        return is_metered(self.table.schema) and (
            not (own and is_metered(own))
            or bool(((periods != "") & (periods < label(self.at.gate.start))).all())
        )

    @property
    def keys(self) -> tuple[str, ...]:
        if self.is_readings:
            return ("period", "unit", *self.at.rules.place_columns)
        return BLOCK_KEYS if self.table.name == "blocks" else self.at.rules.keys_of(self.table.name)

    @cached_property
    def rows(self) -> list[Row]:
        if self.table.name != "blocks":
            return rows_of(self.table, self.keys)
        rows = rows_of(self.table, self.at.rules.keys_of("blocks"))
        return with_block_keys(rows, self.sender or "", self.at.rules.calendar)

    @cached_property
    def groups(self) -> Groups:
        return grouped(self.rows, self.keys)

    def position(self, key: Key) -> Position:
        """Of the first row with a key."""
        return self.table.position(self._row_numbers[id(self.groups[key][0])])

    @cached_property
    def _row_numbers(self) -> dict[int, int]:
        return {id(row): number for number, row in enumerate(self.rows)}

    @cached_property
    def earlier(self) -> Groups:
        """The sender's rows of the same table that were accepted before."""
        return self.at.rows_from(self.sender, self.table.name)
