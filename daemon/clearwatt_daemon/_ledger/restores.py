"""A ledger from a backup cannot know what was published since, so it leaves those revisions free."""

from __future__ import annotations

import uuid
from datetime import datetime

from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Draft, Record
from clearwatt_daemon._ledger.schema import FROM_BACKUP
from clearwatt_daemon._schedule.calendar import Gate

_LEFT_FREE = 100


def note_restore(ledger: Ledger, now: datetime) -> None:
    if ledger.bookmark(FROM_BACKUP):
        ledger.append(now, Draft("restore", uuid.uuid4().hex, Record()))
        ledger.set_bookmark(FROM_BACKUP, 0)


def first_free_revision(ledger: Ledger, gate: Gate) -> int:
    restores = sum(entry.at >= gate.closes for entry in ledger.of_kind("restore"))
    return 1 + _LEFT_FREE * (restores + ledger.bookmark(FROM_BACKUP))
