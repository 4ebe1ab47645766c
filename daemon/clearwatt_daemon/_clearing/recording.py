"""A gate's way into the ledger, and back out of it as the job that made it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from clearwatt import Result
from clearwatt.api import Snapshot
from clearwatt_daemon._clearing.accounts import Accounts, accounts_of
from clearwatt_daemon._clearing.assembly import Job
from clearwatt_daemon._clearing.book import Filing, for_gate
from clearwatt_daemon._clearing.outcome import Cleared
from clearwatt_daemon._clearing.parties import Parties, parties_of
from clearwatt_daemon._clearing.rulebook import restored
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Draft, Entry, GateRecord, gate_subject
from clearwatt_daemon._schedule.times import label

STATE_BEFORE, STATE_AFTER, VIEW, VERSIONS = ".state_before", ".state_after", ".view", ".versions"
ACCOUNTS, PARTIES = ".accounts", ".parties"


def gate_draft(job: Job, cleared: Cleared, parties: Parties, **facts: Any) -> Draft:
    """`facts` are the fields of the record that neither the job nor its result holds."""
    record = GateRecord(
        gate=job.gate,
        files=tuple(filing.entry for filing in job.filings),
        status=cleared.status,
        cause=cleared.cause,
        set_aside=cleared.set_aside,
        summary=cleared.summary,
        attempts=cleared.attempts,
        alarms=dict(cleared.alarms),
        allows_surplus=cleared.allows_surplus,
        **facts,
    )
    # The result is not parsed again just to give it one more key.
    result = cleared.files["result.json"].rstrip().removesuffix(b"}")
    attachments = {
        **cleared.files,
        "result.json": result + f', "gate": {json.dumps(gate_facts(record))}}}\n'.encode(),
        STATE_BEFORE: _encoded(job.state),
        STATE_AFTER: _encoded(cleared.state),
        VERSIONS: _encoded(cleared.versions),
        VIEW: cleared.view,
        ACCOUNTS: cleared.accounts.encoded(),
        PARTIES: parties.encoded(),
    }
    return Draft("gate", gate_subject(job.gate.name, record.revision), record, attachments)


def gate_facts(record: GateRecord) -> dict[str, Any]:
    """The `gate` key of a published result."""
    gate = record.gate
    return {
        "name": gate.name,
        "closed": label(gate.closes),
        "start": label(gate.start),
        "end": label(gate.end),
        "revision": record.revision,
        "reason": record.reason or None,
        "late": record.late,
        "cause": record.cause,
        "set_aside": list(record.set_aside),
    }


def published_files(ledger: Ledger, entry: Entry) -> dict[str, bytes]:
    return {name: ledger.attachment(entry, name) for name in entry.attachments if not name.startswith(".")}


def recorded_job(ledger: Ledger, entry: Entry) -> Job:
    record: GateRecord = entry.record
    filings = for_gate((Filing.load(ledger, ledger.entry(number)) for number in record.files), record.gate)
    snapshot = recorded_snapshot(ledger, ledger.entry(record.market))
    return Job(record.gate, snapshot, tuple(filings), ledger.data(entry, STATE_BEFORE), record.allows_surplus)


def recorded_parties(ledger: Ledger, entry: Entry) -> Parties:
    """Release 0.1.0 stored neither these nor the accounts, so for its gates they are worked out."""
    if PARTIES in entry.attachments:
        return Parties(**ledger.data(entry, PARTIES))
    return parties_of(recorded_job(ledger, entry), {})


def recorded_accounts(ledger: Ledger, entry: Entry) -> Accounts:
    if ACCOUNTS in entry.attachments:
        return Accounts(*ledger.data(entry, ACCOUNTS))
    if entry.record.cause:
        return Accounts()
    job = recorded_job(ledger, entry)
    market = job.assembled(restored(job.snapshot), entry.record.set_aside).market
    return accounts_of(market.inputs(), recorded_result(ledger, entry))


def recorded_result(ledger: Ledger, entry: Entry) -> Result:
    return Result.from_dict(ledger.data(entry, "result.json"))


def recorded_snapshot(ledger: Ledger, entry: Entry) -> Snapshot:
    files = {name: ledger.attachment(entry, name) for name in entry.attachments}
    return Snapshot(entry.record.root, files, entry.record.overrides)


def _encoded(data: Mapping[str, Any]) -> bytes:
    return json.dumps(data, sort_keys=True).encode()
