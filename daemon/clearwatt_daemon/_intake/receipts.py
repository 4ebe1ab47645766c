"""A decision on a file, as a ledger entry and as the receipt that its sender reads."""

from __future__ import annotations

import json
import logging
import re
import traceback
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from clearwatt import InputError
from clearwatt.api import Mistake
from clearwatt_daemon._clearing.book import stored_rows
from clearwatt_daemon._clearing.rows import ORDER_TABLES, holds_orders
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._intake.bid_rules import new_claims
from clearwatt_daemon._intake.file_names import is_unended, is_withdrawal
from clearwatt_daemon._intake.judging import judge
from clearwatt_daemon._intake.sent_table import OpenGate
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import FOR_EVER, Draft, Entry, FileRecord, Reason, printable
from clearwatt_daemon._schedule.times import label
from clearwatt_daemon._serving.logs import log

_MOST_REASONS, _MOST_WARNINGS = 5000, 100


@dataclass(frozen=True)
class Submission:
    token: str
    participant: str
    name: str
    received: datetime
    applies_from: datetime

    def refused(self, mistakes: Iterable[Mistake], content: bytes | None, *, leave: bool = False) -> Draft:
        record = self._record(
            status="refused", reasons=self._reasons(mistakes, _MOST_REASONS), left_in_inbox=leave
        )
        return Draft("file", self.token, record, {} if content is None else {"content": content})

    def judged(self, content: bytes, open_gate: OpenGate, *warnings: Mistake) -> Draft:
        if is_withdrawal(self.name, content):
            return self._withdrawal(content, open_gate)
        try:
            accepted, doubts = judge(self.participant, self.name, content, open_gate)
        except InputError as error:
            return self.refused(error.mistakes, content, leave=is_unended(self.name, content))
        except Exception:
            log("file_check_crashed", logging.ERROR, file=printable(self.name), error=traceback.format_exc())
            return self.refused([Mistake("the daemon could not check it; please tell the operator")], content)
        is_order = holds_orders(accepted.table.schema)
        record = self._record(
            status="accepted",
            table=accepted.table.name,
            rows=len(accepted.rows),
            claims=new_claims(accepted) if is_order else (),
            warnings=self._reasons([*warnings, *doubts], _MOST_WARNINGS),
        )
        rows = stored_rows(
            accepted.rows, accepted.keys, sets_conditions=is_order and record.table not in ORDER_TABLES
        )
        if accepted.is_readings:
            span = [datetime.fromisoformat(pick(accepted.groups)[0]) for pick in (min, max)]
            record = record.model_copy(update={"span": tuple(span)})
            return Draft("readings", self.token, record, {"content": content, "rows": rows})
        # A standing row needs to be found only until a gate has listed its file.
        last = max(label(open_gate.gate.start), *(row.get("period", "") for row in accepted.rows))
        draft = Draft("file", self.token, record, {"content": content, "rows": rows}, last)
        return replace(draft, matters_until=FOR_EVER) if record.claims else draft

    def _withdrawal(self, content: bytes, at: OpenGate) -> Draft:
        """Steps of 0 MW take the place of those that the market's own files give the sender's units."""
        zeros = [{**steps[0], "mw": 0.0} for steps in at.given_bids(self.participant).values()]
        rows = stored_rows(zeros, at.rules.keys_of("bids"), withdraws_all=True)
        record = self._record(status="accepted", table="bids")
        return Draft("file", self.token, record, {"content": content, "rows": rows}, FOR_EVER)

    def _record(self, **fields: Any) -> FileRecord:
        return FileRecord(
            participant=self.participant,
            file=printable(self.name),
            received=self.received,
            applies_from=self.applies_from,
            **fields,
        )

    def _reasons(self, mistakes: Iterable[Mistake], most: int) -> tuple[Reason, ...]:
        reasons = sorted((Reason.of(mistake, self.name) for mistake in mistakes), key=lambda r: r.line or 0)
        more = [Reason(message=f"and {len(reasons) - most:,} more")] if len(reasons) > most else []
        return (*reasons[:most], *more)


def receipt_path(folder: Folder, entry: Entry) -> Path:
    participant: str = entry.record.participant
    return folder.receipts / participant / f"{_safe_name(entry)}.{entry.number:08}.json"


def receipt(entry: Entry) -> bytes:
    record: FileRecord = entry.record
    fields = {
        "format": 1,
        "status": record.status,
        "participant": record.participant,
        "file": record.file,
        "sha256": entry.attachments.get("content"),
        "received": record.received.isoformat(timespec="microseconds").replace("+00:00", "Z"),
        "table": record.table or None,
        "rows": record.rows,
        "applies_from": label(record.applies_from) if record.status == "accepted" else None,
        "reasons": [reason.model_dump() for reason in record.reasons],
        "warnings": [warning.model_dump() for warning in record.warnings],
        "entry": entry.number,
        "hash": entry.hash,
    }
    return f"{json.dumps(fields, indent=2, ensure_ascii=False)}\n".encode()


def publish_receipt(folder: Folder, ledger: Ledger, entry: Entry) -> Path:
    """A refused file is kept in `refused/` too, where the operator can open it."""
    record, path = entry.record, receipt_path(folder, entry)
    folder.own_folder(folder.receipts, record.participant)
    if not path.exists():
        if record.status == "refused" and "content" in entry.attachments:
            copy = folder.refused / record.participant / f"{entry.number:08}.{_safe_name(entry)}"
            folder.publish_file(copy, ledger.attachment(entry, "content"))
        folder.publish_file(path, receipt(entry))
    return path


def _safe_name(entry: Entry) -> str:
    return re.sub(r"[^\w.+-]|^[.-]", "_", entry.record.file.encode()[:200].decode(errors="ignore"))
