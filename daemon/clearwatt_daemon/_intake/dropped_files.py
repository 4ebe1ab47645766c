"""Takes each quiet file from the inbox into the ledger."""

from __future__ import annotations

import stat
from collections import deque
from datetime import datetime

from clearwatt.api import Mistake
from clearwatt_daemon._intake.file_names import sent_name
from clearwatt_daemon._intake.inbox import Arrival, Inbox
from clearwatt_daemon._intake.receipts import Submission
from clearwatt_daemon._intake.sent_table import OpenGate
from clearwatt_daemon._ledger.ledger import Ledger, digest
from clearwatt_daemon._ledger.records import Draft
from clearwatt_daemon._schedule.clock import Clock

_MINUTE = 60.0


class DroppedFiles:
    def __init__(self, inbox: Inbox, ledger: Ledger, clock: Clock) -> None:
        self._inbox, self._ledger, self._clock = inbox, ledger, clock
        self._recent: dict[str, deque[float]] = {}
        self._last_accepted: dict[str, tuple[str, int]] = {}
        self._last_change: dict[str, int] = {}

    def receive(self, arrival: Arrival, open_gate: OpenGate, applies_from: datetime) -> None:
        """The file leaves the inbox only once the ledger has it, so a full disk or a crash loses nothing."""
        entry = self._ledger.find("file", arrival.token)
        if entry is None:
            if (draft := self._decide(arrival, open_gate, applies_from)) is None:
                return
            entry = self._ledger.append(self._clock.now(), draft)
            if not arrival.is_backlog:
                self._recent.setdefault(arrival.participant, deque()).append(arrival.quiet_since)
            if entry.record.status == "accepted":
                self._last_accepted[arrival.participant] = entry.attachments["content"], entry.number
                self._last_change[arrival.participant] = arrival.fingerprint.changed
        self._inbox.finish(arrival, leave=entry.record.left_in_inbox)

    def _decide(self, arrival: Arrival, open_gate: OpenGate, applies_from: datetime) -> Draft | None:
        limits, name = open_gate.rules.settings.limits, sent_name(arrival.name)
        submission = Submission(arrival.token, arrival.participant, name, arrival.received, applies_from)
        content = self._inbox.read(arrival, limits.file_bytes)
        if content is None:
            return None
        if isinstance(content, str):
            has_data = stat.S_ISREG(arrival.fingerprint.mode) or stat.S_ISDIR(arrival.fingerprint.mode)
            return submission.refused([Mistake(content)], None, leave=has_data)
        if self._files_in_last_minute(arrival) >= limits.files_per_minute:
            message = f"you have sent the limit of {limits.files_per_minute:,} files in the last minute"
            return submission.refused([Mistake(message, hint="wait, and send it again")], content)
        is_overtaken = self._last_change.get(arrival.participant, 0) > arrival.fingerprint.changed
        if arrival.has_rested and is_overtaken:
            message = "it has no final line break, and a later file of yours was accepted while it waited"
            hint = "if it still holds, send it again with one"
            return submission.refused([Mistake(message, hint=hint)], content, leave=True)
        last, number = self._last_accepted.get(arrival.participant, ("", 0))
        repeat = Mistake(
            f"a duplicate of your last file, entry {number}; it replaces those rows, and adds none"
        )
        return submission.judged(content, open_gate, *([repeat] if last == digest(content) else []))

    def _files_in_last_minute(self, arrival: Arrival) -> int:
        times = self._recent.get(arrival.participant, deque())
        while times and times[0] <= arrival.quiet_since - _MINUTE:
            times.popleft()
        return len(times)
