"""Keeps a gate that trips an alarm in the ledger, unpublished, for the operator to release or correct."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from datetime import datetime

from sqlalchemy.exc import IntegrityError

from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Draft, Entry, GateRecord, gate_subject
from clearwatt_daemon._schedule.settings import Hold


def held_if_alarming(draft: Draft, hold: Hold | None, now: datetime) -> Draft:
    record = draft.record
    assert isinstance(record, GateRecord)
    if hold is None:
        return draft
    prices = [end for row in record.summary for end in (row.low, row.high) if end is not None]
    if record.alarms.keys().isdisjoint(hold.alarms) and not any(map(hold.is_alarming, prices)):
        return draft
    held = record.model_copy(update={"held_until": now + hold.time})
    return replace(draft, kind="held_gate", subject=record.gate.name, record=held)


def held_gate(ledger: Ledger) -> Entry | None:
    """There is at most one, since later gates wait for it."""
    number = ledger.last_of("held_gate")
    entry = ledger.entry(number) if number else None
    return entry if entry and not ledger.gate(entry.record.gate.name) else None


def release(ledger: Ledger, held: Entry, now: datetime) -> None:
    """Does nothing if someone else has just released or corrected it."""
    files = {name: ledger.attachment(held, name) for name in held.attachments}
    subject = gate_subject(held.record.gate.name, held.record.revision)
    with contextlib.suppress(IntegrityError):
        ledger.append(now, Draft("gate", subject, held.record, files))
