"""What the ledger's entries say. Stored ledgers hold these fields, so add to them and never rename."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, Self, TypeAlias

from pydantic import BaseModel, ConfigDict

from clearwatt.api import Mistake
from clearwatt_daemon._schedule.calendar import Calendar, Gate

Kind: TypeAlias = Literal[
    "market",
    "refused_market",
    "file",
    "readings",
    "gate",
    "corrected_market",
    "corrected_file",
    "token",
    "held_gate",
    "restore",
]
Cause: TypeAlias = Literal[
    "infeasible", "unbounded", "no_solution", "bad_input", "fault", "crash", "deadline"
]
FOR_EVER = "9999"
RECEIPTED: tuple[Kind, ...] = ("file", "readings")
"""The kinds of entry that answer a sent file."""
# A failure's own notes may quote bids, so others than the operator are told only this.
CAUSES: Mapping[Cause, str] = {
    "infeasible": "No dispatch met all of the market's rules.",
    "unbounded": "The market's objective had no limit.",
    "no_solution": "Time ran out before any dispatch was found.",
    "bad_input": "The market's rules and data did not fit together.",
    "fault": "The result could not be verified, or the software failed.",
    "crash": "The solver's process crashed.",
    "deadline": "The solver's process did not finish in time.",
}


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Reason(Record):
    message: str
    line: int | None = None
    column: int | None = None
    hint: str = ""

    @classmethod
    def of(cls, mistake: Mistake, file: str) -> Self:
        """A mistake in a dropped file. One that lies in another file, such as the market's, has no line."""
        place = mistake.position if mistake.position and mistake.position.file == file else None
        return cls(
            message=printable(mistake.message, 500),
            line=(place and place.line) or None,
            column=(place and place.column) or None,
            hint=printable(mistake.hint, 500),
        )


class MarketRecord(Record):
    """Its attachments are the market's files."""

    root: str
    overrides: tuple[str, ...]
    applies_from: datetime
    calendar: Calendar
    announced: datetime | None = None
    """When the gate that was open was due to close. No gate under this market closes before then."""


class RefusedMarketRecord(Record):
    reasons: tuple[str, ...]


class FileRecord(Record):
    """Its attachments are the file's `content` if it was read, and its `rows` if it was accepted."""

    participant: str
    file: str
    received: datetime
    status: Literal["accepted", "refused"]
    applies_from: datetime
    table: str = ""
    rows: int = 0
    claims: tuple[str, ...] = ()
    """The units with no owner that became the sender's through this file."""
    reasons: tuple[Reason, ...] = ()
    warnings: tuple[Reason, ...] = ()
    left_in_inbox: bool = False
    span: tuple[datetime, datetime] | None = None
    """The first and last period of meter readings."""


class TokenRecord(Record):
    participant: str
    action: Literal["added", "replaced", "revoked"]
    sha256: str | None
    """Of the token that holds from now on."""


class PeriodSummary(Record):
    """With several places, `price` is the plain mean over them, between `low` and `high`."""

    period: str
    price: float | None
    low: float | None
    high: float | None
    sold_mw: float


class GateRecord(Record):
    """Its attachments are the published files, and others whose names begin with a dot."""

    gate: Gate
    revision: int = 1
    reason: str = ""
    """Why it was corrected."""
    late: bool
    attempts: int
    seconds: float
    market: int
    files: tuple[int, ...]
    """The entries of the files that hold the latest rows for this gate."""
    status: str
    cause: Cause | None = None
    set_aside: tuple[str, ...] = ()
    summary: tuple[PeriodSummary, ...] = ()
    public_dispatch: bool = True
    alarms: dict[str, float] = {}
    allows_surplus: bool = False
    held_until: datetime | None = None
    after_restore: bool = False
    """Whether this is the ledger's first result for a gate that a lost ledger may have published."""

    @property
    def folder_name(self) -> str:
        return self.gate.name if self.revision == 1 else f"{self.gate.name}-r{self.revision}"


@dataclass(frozen=True)
class Draft:
    """An entry that is yet to be written. The ledger takes each subject of a kind only once."""

    kind: Kind
    subject: str
    record: Record
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    matters_until: str | None = None
    """The last period for which a restarted daemon must load the entry."""


@dataclass(frozen=True)
class Entry:
    number: int
    at: datetime
    kind: Kind
    record: Any
    attachments: Mapping[str, str]
    """The SHA-256 of each attachment, by name."""
    hash: str


RECORDS: Mapping[Kind, type[Record]] = {
    "market": MarketRecord,
    "corrected_market": MarketRecord,
    "refused_market": RefusedMarketRecord,
    "file": FileRecord,
    "corrected_file": FileRecord,
    "readings": FileRecord,
    "gate": GateRecord,
    "token": TokenRecord,
    "held_gate": GateRecord,
    "restore": Record,
}


def gate_subject(name: str, revision: int) -> str:
    """Sorts by delivery, then by revision."""
    return f"{name}/{revision:04}"


def printable(text: str, length: int = 200) -> str:
    """Someone else's text, made safe for a terminal and for UTF-8."""
    return "".join(c if c.isprintable() else "?" for c in text[:length]) + "..." * (len(text) > length)
