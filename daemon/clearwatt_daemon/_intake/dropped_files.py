"""Takes each quiet file from the inbox into the ledger."""

from __future__ import annotations

import stat
import time
from datetime import datetime

from clearwatt.api import Mistake
from clearwatt_daemon._intake.file_names import sent_name
from clearwatt_daemon._intake.inbox import Arrival, Inbox
from clearwatt_daemon._intake.rate_limit import RateLimit
from clearwatt_daemon._intake.reading import unended_warning
from clearwatt_daemon._intake.receipts import Submission
from clearwatt_daemon._intake.sent_table import OpenGate
from clearwatt_daemon._ledger.ledger import Ledger, digest
from clearwatt_daemon._ledger.records import Draft, Entry
from clearwatt_daemon._schedule.clock import Clock


class DroppedFiles:
    def __init__(self, inbox: Inbox, ledger: Ledger, clock: Clock, rate: RateLimit) -> None:
        self._inbox, self._ledger, self._clock, self._rate = inbox, ledger, clock, rate
        self._last_change: dict[str, int] = {}

    def receive(
        self, arrival: Arrival, open_gate: OpenGate, applies_from: datetime, last: Entry | None
    ) -> None:
        """The file leaves the inbox only once the ledger has it, so a full disk or a crash loses nothing."""
        entry = self._ledger.find_sent(arrival.token)
        if entry is None:
            if (draft := self._decide(arrival, open_gate, applies_from, last)) is None:
                return
            entry = self._ledger.append(self._clock.now(), draft)
            if not arrival.is_backlog:
                self._rate.count(arrival.participant, arrival.quiet_since)
            if entry.record.status == "accepted":
                self._last_change[arrival.participant] = arrival.fingerprint.changed
        self._inbox.finish(arrival, leave=entry.record.left_in_inbox)

    def _decide(
        self, arrival: Arrival, open_gate: OpenGate, applies_from: datetime, last: Entry | None
    ) -> Draft | None:
        limits, name = open_gate.rules.settings.limits, sent_name(arrival.name)
        submission = Submission(arrival.token, arrival.participant, name, arrival.received, applies_from)
        content = self._inbox.read(arrival, limits.file_bytes)
        if content is None:
            return None
        if isinstance(content, str):
            has_data = stat.S_ISREG(arrival.fingerprint.mode) or stat.S_ISDIR(arrival.fingerprint.mode)
            return submission.refused([Mistake(content)], None, leave=has_data)
        if message := self._rate.objection(arrival.participant, arrival.quiet_since, limits.files_per_minute):
            return submission.refused([Mistake(message, hint="wait, and send it again")], content)
        is_overtaken = self._last_change.get(arrival.participant, 0) > arrival.fingerprint.changed
        if arrival.has_rested and is_overtaken:
            message = "it has no final line break, and a later file of yours was accepted while it waited"
            hint = "if it still holds, send it again with one"
            return submission.refused([Mistake(message, hint=hint)], content, leave=True)
        warnings = unended_warning(name, content)
        if last and last.attachments["content"] == digest(content):
            message = (
                f"a duplicate of your last file, entry {last.number}; it replaces those rows, and adds none"
            )
            warnings.append(Mistake(message))
        return submission.judged(content, open_gate, *warnings)

    def note_upload(self, participant: str) -> None:
        """No file that has been resting since before an upload may replace it."""
        self._last_change[participant] = time.time_ns()
