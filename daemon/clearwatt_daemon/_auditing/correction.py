"""Clears a published gate again with corrected inputs, as a new revision beside the old."""

from __future__ import annotations

import json
import time
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain, takewhile
from pathlib import Path

from sqlalchemy.exc import IntegrityError

from clearwatt import InputError
from clearwatt.api import Mistake, Position, State, read_file
from clearwatt_daemon._clearing.book import Book, Filing, for_gate
from clearwatt_daemon._clearing.outcome import clear
from clearwatt_daemon._clearing.parties import parties_of
from clearwatt_daemon._clearing.recording import (
    STATE_AFTER,
    STATE_BEFORE,
    gate_draft,
    recorded_job,
    recorded_parties,
)
from clearwatt_daemon._clearing.rulebook import Rulebook, restored
from clearwatt_daemon._intake.receipts import Submission
from clearwatt_daemon._intake.sent_table import OpenGate
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Draft, Entry, FileRecord
from clearwatt_daemon._ledger.restores import first_free_revision
from clearwatt_daemon._serving.holding import held_gate
from clearwatt_daemon._serving.market_file import market_draft


def correct(
    ledger: Ledger,
    earlier: Entry,
    reason: str,
    files: Sequence[tuple[str, Path]],
    rules: Rulebook | None,
    now: datetime,
    state: State | None = None,
) -> Entry:
    """`files` are senders and their files. They and `rules` count for this gate alone."""
    job, market = recorded_job(ledger, earlier), earlier.record.market
    job = replace(job, allows_surplus=False, state=job.state if state is None else state)
    gate, book, before = job.gate, Book(), recorded_parties(ledger, earlier)
    if rules and rules.calendar.gate_from(gate.start).periods != gate.periods:
        raise InputError(f"the corrected market has other periods than the gate {gate.name}")
    for filing in job.filings:
        book.add(filing)
    open_gate = OpenGate(rules or restored(job.snapshot), gate, book, before.owners, job.state)
    drafts = [_accepted(sender, path, open_gate, now) for sender, path in files]
    if rules:
        market = ledger.append(now, market_draft("corrected_market", rules, gate.start)).number
        job = replace(job, snapshot=rules.market.snapshot())
    added = [Filing.load(ledger, ledger.append(now, draft)) for draft in drafts]
    job = replace(job, filings=tuple(for_gate([*job.filings, *added], gate)))
    began, cleared = time.monotonic(), clear(job)
    if cleared.cause:
        why = " ".join(json.loads(cleared.files["result.json"])["notes"])
        raise InputError(f"the corrected gate fails ({cleared.cause}), so it is not published: {why}")
    is_published = earlier.kind == "gate"
    facts = {
        "revision": max(earlier.record.revision + is_published, first_free_revision(ledger, gate)),
        "after_restore": earlier.record.after_restore and not is_published,
        "reason": reason,
        "market": market,
        "late": earlier.record.late,
        "public_dispatch": earlier.record.public_dispatch,
    }
    parties = parties_of(job, before.owners, before.names)
    try:
        return ledger.append(
            now, gate_draft(job, cleared, parties, seconds=round(time.monotonic() - began, 3), **facts)
        )
    except IntegrityError:
        raise InputError(
            f"someone else has just corrected {gate.name}", hint="look at it, and try again"
        ) from None


def stale_gates(ledger: Ledger, entry: Entry) -> list[Entry]:
    """The later gates, if the first of them did not start from where this one now ends."""
    gates = chain(filter(None, [held_gate(ledger)]), ledger.gates_before())
    later = list(takewhile(lambda other: other.record.gate.start > entry.record.gate.start, gates))[::-1]
    ends = ledger.data(entry, STATE_AFTER)
    return later if later and ledger.data(later[0], STATE_BEFORE) != ends else []


def correct_later(ledger: Ledger, entry: Entry, now: datetime) -> Iterator[Entry]:
    """Clears each later gate from its new state, until one starts as it did before."""
    reason = f"Its starting state changed with the correction of {entry.record.gate.name}."
    while stale := stale_gates(ledger, entry):
        entry = correct(ledger, stale[0], reason, (), None, now, ledger.data(entry, STATE_AFTER))
        yield entry


def _accepted(sender: str, path: Path, open_gate: OpenGate, now: datetime) -> Draft:
    submission = Submission(uuid.uuid4().hex, sender, path.name, now, open_gate.gate.start)
    draft = submission.judged(read_file(path), open_gate)
    assert isinstance(draft.record, FileRecord)
    if reasons := draft.record.reasons:
        raise InputError(
            Mistake(r.message, Position(str(path), r.line or 0, r.column or 0), r.hint) for r in reasons
        )
    if draft.kind == "readings":
        raise InputError("meter readings need no correction", Position(str(path)), "drop them in the inbox")
    return replace(draft, kind="corrected_file", matters_until=None)
