"""The daemon's decisions. It has no thread or timer of its own: whoever runs it calls `step`."""

from __future__ import annotations

import contextlib
import logging
import queue
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy.exc import OperationalError

from clearwatt_daemon._clearing.assembly import Job
from clearwatt_daemon._clearing.book import for_gate
from clearwatt_daemon._clearing.outcome import Cleared
from clearwatt_daemon._clearing.parties import parties_of
from clearwatt_daemon._clearing.recording import gate_draft
from clearwatt_daemon._clearing.rulebook import Rulebook
from clearwatt_daemon._clearing.worker import Clearer
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._intake.inbox import Inbox
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Entry
from clearwatt_daemon._ledger.restores import first_free_revision, note_restore
from clearwatt_daemon._participants.books import BookFiles
from clearwatt_daemon._schedule.clock import Clock
from clearwatt_daemon._serving.edits import Edits
from clearwatt_daemon._serving.events import Announcer
from clearwatt_daemon._serving.holding import held_if_alarming, release
from clearwatt_daemon._serving.live_state import LiveState
from clearwatt_daemon._serving.logs import log
from clearwatt_daemon._serving.market_file import MarketFile
from clearwatt_daemon._serving.publisher import Publisher
from clearwatt_daemon._serving.reception import Reception

IDLE_SECONDS = 1.0
_LATE_AFTER = timedelta(minutes=1)


@dataclass(frozen=True)
class _Clearing:
    job: Job
    market: int
    late: bool
    began: float
    answer: Future[Cleared]


class Engine:
    rules: Rulebook

    def __init__(
        self,
        folder: Folder,
        ledger: Ledger,
        market: MarketFile,
        clock: Clock,
        clearer: Clearer,
        announcer: Announcer,
    ) -> None:
        self.folder, self.ledger, self.clock = folder, ledger, clock
        self._market, self._clearer, self._announcer = market, clearer, announcer
        self._wakeups: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._started = clock.now()
        self._clearing: _Clearing | None = None
        self._storage_error = ""
        self._next_chores = 0.0
        self._unpublished: list[Entry] = []
        self.inbox = Inbox(folder.inbox, clock)
        self.live = LiveState(ledger)
        self.publisher = Publisher(folder, ledger, announcer, self.live.last_entry)
        self.reception = Reception(self.inbox, ledger, self.live, clock, self.wake)
        self._books = BookFiles(folder, self.live, clock)
        self._edits, self.leads = Edits(ledger, self.live), False
        while not (self._contend() or self.live.timeline.versions):
            self.sleep(IDLE_SECONDS)  # Another daemon is about to record the first market.

    @property
    def is_clearing(self) -> bool:
        return self._clearing is not None

    @property
    def edit_is_refused(self) -> bool:
        return bool(self._edits.refusal)

    @property
    def storage_trouble(self) -> str:
        return self._storage_error or next(iter(list(self.publisher.stuck.values())), "")

    def wake(self) -> None:
        self._wakeups.put(None)

    def sleep(self, seconds: float) -> None:
        with contextlib.suppress(queue.Empty):
            self._wakeups.get(timeout=seconds)
            while True:
                self._wakeups.get_nowait()

    def close(self) -> None:
        self.reception.close()
        self._announcer.close()
        self.inbox.close()
        with contextlib.suppress(OSError, OperationalError):
            self.publisher.note_progress()

    def step(self, *, stopping: bool = False) -> float:
        """Does the next things that are due, and gives the seconds until there may be more."""
        try:
            wait = IDLE_SECONDS
            if self._contend():
                self._finish_gate()
                if stopping:
                    return IDLE_SECONDS
                self._chores()
                wait = min(self._start_gate(), self.reception.receive_one(self.rules, self._catch_up))
            if wait and self._unpublished:
                self._publish(1)
                wait = 0
            elif wait and self._books.write_some(self.rules):
                wait = 0
        except (OSError, OperationalError) as error:
            cause = str(getattr(error, "orig", error))
            if cause != self._storage_error:
                log("storage_failed", logging.ERROR, error=cause, hint="nothing is lost; it is tried again")
            self._storage_error, self._next_chores = cause, 0.0
            return IDLE_SECONDS
        if self._storage_error:
            self._storage_error = ""
            log("storage_recovered")
        return wait

    def _contend(self) -> bool:
        """Whether this daemon leads. One that does not follows the ledger."""
        lease = self.ledger.lease
        if self.leads and (not lease or lease.is_held):
            return True
        if self.leads:
            log("lead_lost", logging.WARNING)
        self.leads, self.publisher.announces, self._clearing = False, not lease, None
        self.reception.turn_away()
        has_won = not lease or lease.contend()
        if lease:
            self._follow()
        if has_won:
            note_restore(self.ledger, self.clock.now())
            if lease:
                self.publisher.take_over()
                log("leading", ledger=self.ledger.name)
            self._adopt()
        elif self.live.timeline.versions:
            self.rules = self._edits.recorded_rules()
        self.leads = has_won
        return has_won

    def _follow(self) -> None:
        entries = self.live.catch_up()
        self._books.note(entries)
        self._unpublished += entries
        self._publish(len(self._unpublished))
        self.publisher.retry()
        self.publisher.note_progress()

    def _catch_up(self) -> None:
        """In a rush of uploads, which have their receipts in their answers, the folders can wait."""
        entries = self.live.catch_up()
        self._books.note(entries)
        self._unpublished += entries
        if any(entry.kind != "file" for entry in entries):
            self._publish(len(self._unpublished))
        elif entries and len(self.reception.uploads.waiting()) < 2:
            self._books.write(entries[-1].record.participant, self.rules)
            self._publish(len(entries))

    def _publish(self, count: int) -> None:
        entries, self._unpublished = self._unpublished[:count], self._unpublished[count:]
        self.publisher.send(entries)

    def _chores(self) -> None:
        if self.clock.elapsed() >= self._next_chores:
            self._next_chores = self.clock.elapsed() + IDLE_SECONDS
            self._catch_up()
            self.publisher.retry()
            self.publisher.note_progress()
        if self._market.is_worth_loading(self.rules.settings.quiet_time.total_seconds()):
            self._adopt()

    def _adopt(self) -> None:
        try:
            self.rules = self._edits.adopt(self._market.load(), self.clock.now())
        except OperationalError:
            self._market.load_again_soon()
            raise
        self._catch_up()

    def _start_gate(self) -> float:
        live, now = self.live, self.clock.now()
        if self.inbox.last_look is None or self.inbox.last_look < live.next_gate.closes <= now:
            self.inbox.look()
        self._note_next_closure(min(self.inbox.last_look or now, now))
        if live.held and now >= live.held.record.held_until:
            release(self.ledger, live.held, now)
            self._catch_up()
        gate = live.next_gate
        if self._clearing or live.held or not self.reception.has_recorded_all_until(gate.closes):
            return IDLE_SECONDS
        live.close_until(gate.end)
        version, settings = live.timeline.version_from(live.cleared_until), self.rules.settings
        job = Job(gate, live.snapshot(version), tuple(for_gate(live.book, gate)), live.state)
        late = gate.closes < self._started or now - gate.closes > min(_LATE_AFTER, gate.end - gate.start)
        began = self.clock.elapsed()
        answer = self._clearer(job, settings.deadline_seconds, settings.attempts)
        self._clearing = _Clearing(job, version.number, late, began, answer)
        answer.add_done_callback(lambda _: self.wake())
        return 0

    def _note_next_closure(self, after: datetime) -> None:
        gate = self.live.next_gate
        self.inbox.next_closure = (
            gate if gate.closes > after else self.rules.calendar.closing_after(after)
        ).closes

    def _finish_gate(self) -> None:
        if (clearing := self._clearing) is None or not clearing.answer.done():
            return
        if clearing.answer.exception():
            self._clearing = None  # No process could be started, so the gate is begun afresh.
        job, seconds = clearing.job, round(self.clock.elapsed() - clearing.began, 3)
        facts: dict[str, object] = {"market": clearing.market, "late": clearing.late, "seconds": seconds}
        parties = parties_of(job, self.live.claims, self.live.token_holders - {self.rules.settings.operator})
        public = self.rules.settings.public_dispatch
        if (revision := first_free_revision(self.ledger, job.gate)) > 1:
            facts |= {"revision": revision, "after_restore": True, "reason": "Cleared after a restore."}
        draft = gate_draft(job, clearing.answer.result(), parties, public_dispatch=public, **facts)
        draft = held_if_alarming(draft, self.rules.settings.hold, self.clock.now())
        if not self.ledger.find(draft.kind, draft.subject):
            self.ledger.append(self.clock.now(), draft)
        self._catch_up()
        self._clearing = None
