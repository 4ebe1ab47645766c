"""Takes dropped and uploaded files into the ledger, each sender's in the order of receipt."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime

from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._clearing.starting_state import STATE_COLUMNS
from clearwatt_daemon._intake.dropped_files import DroppedFiles
from clearwatt_daemon._intake.inbox import Arrival, Inbox
from clearwatt_daemon._intake.rate_limit import RateLimit
from clearwatt_daemon._intake.receipts import Submission
from clearwatt_daemon._intake.sent_table import OpenGate
from clearwatt_daemon._intake.uploads import Upload, Uploads
from clearwatt_daemon._ledger.ledger import Ledger, digest
from clearwatt_daemon._ledger.records import Draft, Entry, FileRecord
from clearwatt_daemon._schedule.clock import Clock
from clearwatt_daemon._serving.live_state import LiveState

_LARGE_BYTES = 50_000


@dataclass(frozen=True)
class _Judging:
    at: OpenGate
    draft: Future[Draft]


class Reception:
    def __init__(
        self, inbox: Inbox, ledger: Ledger, live: LiveState, clock: Clock, wake: Callable[[], None]
    ) -> None:
        self._inbox, self._ledger, self._live, self._clock, self._wake = inbox, ledger, live, clock, wake
        rate = RateLimit()
        self.uploads, self._dropped = Uploads(clock, rate, wake), DroppedFiles(inbox, ledger, clock, rate)
        self._judges = ThreadPoolExecutor(2, "large uploads")
        self._judging: dict[Upload, _Judging] = {}

    def has_recorded_all_until(self, moment: datetime) -> bool:
        uploads_are_later = all(upload.received > moment for upload in self.uploads.waiting())
        return uploads_are_later and self._inbox.has_handed_over_all_until(moment)

    def receive_one(self, rules: Rulebook, publish: Callable[[], None]) -> float:
        """Gives the seconds until there may be more. A file overtakes only others' for the same gate."""
        waiting: list[Arrival | Upload] = [*filter(None, [self._inbox.oldest()]), *self.uploads.waiting()]
        waiting.sort(key=lambda file: file.received)
        if not waiting:
            return math.inf
        live, wait, passed = self._live, math.inf, set[str]()
        applies_from = live.open_from(waiting[0].received)
        gate = live.timeline.gate_from(applies_from)
        for file in waiting:
            if file.received > gate.closes or file.participant in passed:
                continue
            passed.add(file.participant)
            at = OpenGate(rules, gate, live.book, live.claims, live.state, self._ledger, file.received)
            if isinstance(file, Arrival):
                wait = file.quiet_since + rules.settings.quiet_time.total_seconds() - self._clock.elapsed()
                if wait <= 0:
                    self._dropped.receive(file, at, applies_from, live.last_accepted.get(file.participant))
                    publish()
                    return 0
            elif entry := self._recorded(file, at, applies_from):
                publish()
                self._judging.pop(file, None)
                self.uploads.finish(file, entry)
                return 0
        return wait

    def turn_away(self) -> None:
        """Tells the senders of the uploads that wait to send them again."""
        self._judging.clear()
        for upload in self.uploads.waiting():
            if upload.content is not None:
                self.uploads.finish(upload, None)

    def close(self) -> None:
        self.uploads.close()
        self._judges.shutdown(wait=False, cancel_futures=True)

    def _recorded(self, upload: Upload, at: OpenGate, applies_from: datetime) -> Entry | None:
        dropped = self._inbox.oldest(upload.participant)
        if upload.content is None or (dropped and dropped.received <= upload.received):
            return None
        if entry := self._ledger.find_sent(upload.token) or self._repeated(
            upload, upload.content, applies_from
        ):
            return entry
        submission = Submission(upload.token, upload.participant, upload.name, upload.received, applies_from)
        if (draft := self._judged(upload, submission, upload.content, at)) is None:
            return None
        entry = self._ledger.append(self._clock.now(), draft)
        if entry.record.status == "accepted":
            self._dropped.note_upload(upload.participant)
        return entry

    def _repeated(self, upload: Upload, content: bytes, applies_from: datetime) -> Entry | None:
        """The sender's last accepted file, if this is that again. Its reply may have been lost."""
        last = self._live.last_accepted.get(upload.participant)
        if last and last.record.table in STATE_COLUMNS and last.record.applies_from != applies_from:
            return None  # A state is set for the open gate, so the same file now says something new.
        is_same = last and (last.record.file, last.attachments["content"]) == (upload.name, digest(content))
        return last if last and is_same and last.number > self._live.timeline.versions[-1].number else None

    def _judged(self, upload: Upload, submission: Submission, content: bytes, at: OpenGate) -> Draft | None:
        """A large file is judged on another thread, and again if the market has changed meanwhile."""
        if len(content) < _LARGE_BYTES:
            return submission.judged(content, at)
        if judging := self._judging.get(upload):
            if not judging.draft.done():
                return None
            draft = judging.draft.result()
            assert isinstance(draft.record, FileRecord)
            if (judging.at.rules, judging.at.gate) == (at.rules, at.gate) and not any(
                map(at.owner, draft.record.claims)
            ):
                return draft
        self._judging[upload] = _Judging(at, self._judges.submit(submission.judged, content, at))
        self._judging[upload].draft.add_done_callback(lambda _: self._wake())
        return None
