"""The daemon's decisions. It has no thread or timer of its own: whoever runs it calls `step`."""

from __future__ import annotations

import logging
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy.exc import OperationalError

from clearwatt import InputError
from clearwatt_daemon._clearing.assembly import Job
from clearwatt_daemon._clearing.book import for_gate
from clearwatt_daemon._clearing.outcome import Cleared
from clearwatt_daemon._clearing.recording import gate_draft
from clearwatt_daemon._clearing.rulebook import Rulebook, restored
from clearwatt_daemon._clearing.worker import Clearer
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._intake.desk import Desk
from clearwatt_daemon._intake.inbox import Inbox
from clearwatt_daemon._intake.judging import Situation
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.records import Draft, RefusedMarketRecord
from clearwatt_daemon._schedule.clock import Clock
from clearwatt_daemon._serving.events import Announcer
from clearwatt_daemon._serving.logs import log
from clearwatt_daemon._serving.market_file import MarketFile, market_draft
from clearwatt_daemon._serving.outbox import Outbox
from clearwatt_daemon._serving.position import Position

IDLE_SECONDS = 1.0
_LATE_AFTER = timedelta(minutes=1)
_INSTANT = timedelta(microseconds=1)


@dataclass(frozen=True)
class _Clearing:
    job: Job
    market: int
    late: bool
    began: float
    answer: Future[Cleared]


class Engine:
    def __init__(
        self,
        folder: Folder,
        ledger: Ledger,
        market: MarketFile,
        clock: Clock,
        clearer: Clearer,
        announcer: Announcer,
        wake: Callable[[], None],
    ) -> None:
        self._ledger, self._market, self._clock, self._clearer, self._wake = (
            ledger,
            market,
            clock,
            clearer,
            wake,
        )
        self._started = clock.now()
        self._clearing: _Clearing | None = None
        self._refusal: Sequence[str] = ()
        self._storage_error = ""
        self._next_chores = 0.0
        self.inbox = Inbox(folder.inbox, clock)
        self.position = Position(ledger)
        self.outbox = Outbox(folder, ledger, announcer, self.position.last_entry)
        self._desk = Desk(self.inbox, ledger, clock)
        loaded, versions = market.load(), self.position.timeline.versions
        if isinstance(loaded, InputError) and not versions:
            raise loaded
        self.rules = (
            restored(self.position.snapshot(versions[-1])) if isinstance(loaded, InputError) else loaded
        )
        self._adopt(loaded)

    @property
    def is_clearing(self) -> bool:
        return self._clearing is not None

    @property
    def edit_is_refused(self) -> bool:
        return bool(self._refusal)

    @property
    def storage_trouble(self) -> str:
        return self._storage_error or next(iter(list(self.outbox.stuck.values())), "")

    def step(self, *, stopping: bool = False) -> float:
        """Does the next things that are due, and gives the seconds until there may be more."""
        try:
            self._finish_gate()
            if stopping:
                return IDLE_SECONDS
            self._chores()
            wait = min(self._start_gate(), self._receive())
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

    def _append(self, draft: Draft) -> None:
        self._ledger.append(self._clock.now(), draft)
        self._catch_up()

    def _catch_up(self) -> None:
        self.outbox.send(self.position.catch_up())

    def _chores(self) -> None:
        if self._clock.elapsed() >= self._next_chores:
            self._next_chores = self._clock.elapsed() + IDLE_SECONDS
            self._catch_up()
            self.outbox.retry()
            self.outbox.note_progress()
        if self._market.is_worth_loading(self.rules.settings.quiet_time.total_seconds()):
            loaded = self._market.load()
            try:
                self._adopt(loaded)
            except OperationalError:
                self._market.load_again_soon()
                raise

    def _adopt(self, loaded: Rulebook | InputError) -> None:
        position, now = self.position, self._clock.now()
        if isinstance(loaded, InputError):
            reasons = tuple(mistake.brief() for mistake in loaded.mistakes[:50])
            if reasons != self._refusal:
                self._append(Draft("refused_market", uuid.uuid4().hex, RefusedMarketRecord(reasons=reasons)))
            self._refusal = reasons
            return
        if not position.timeline.versions:
            first = loaded.calendar.gate_from(now + loaded.calendar.gate_closure + _INSTANT)
            self._append(market_draft("market", loaded, first.start))
        elif self._refusal or loaded.market.snapshot() != position.snapshot(position.timeline.versions[-1]):
            self._append(market_draft("market", loaded, position.open_from(now)))
        self.rules, self._refusal = loaded, ()

    def _receive(self) -> float:
        if (arrival := self.inbox.oldest()) is None:
            return IDLE_SECONDS
        wait = arrival.quiet_since + self.rules.settings.quiet_time.total_seconds() - self._clock.elapsed()
        if wait > 0:
            return wait
        position = self.position
        applies_from = position.open_from(arrival.received)
        gate = position.timeline.gate_from(applies_from)
        situation = Situation(self.rules, gate, position.book, position.claims, position.state)
        self._desk.receive(arrival, situation, applies_from)
        self._catch_up()
        return 0

    def _start_gate(self) -> float:
        position, now = self.position, self._clock.now()
        if self.inbox.last_look is None or self.inbox.last_look < position.next_gate.closes <= now:
            self.inbox.look()
        self._note_next_closure(min(self.inbox.last_look or now, now))
        gate = position.next_gate
        if self._clearing or not self.inbox.has_handed_over_all_until(gate.closes):
            return IDLE_SECONDS
        position.close_until(gate.end)
        version, settings = position.timeline.version_from(position.cleared_until), self.rules.settings
        job = Job(gate, position.snapshot(version), tuple(for_gate(position.book, gate)), position.state)
        late = gate.closes < self._started or now - gate.closes > min(_LATE_AFTER, gate.end - gate.start)
        began = self._clock.elapsed()
        answer = self._clearer(job, settings.deadline_seconds, settings.attempts)
        self._clearing = _Clearing(job, version.entry, late, began, answer)
        answer.add_done_callback(lambda _: self._wake())
        return 0

    def _note_next_closure(self, after: datetime) -> None:
        gate, calendar = self.position.next_gate, self.rules.calendar
        if gate.closes <= after:
            gate = calendar.gate_from(after + calendar.gate_closure + _INSTANT)
        self.inbox.next_closure = gate.closes

    def _finish_gate(self) -> None:
        if (clearing := self._clearing) is None or not clearing.answer.done():
            return
        if clearing.answer.exception():
            self._clearing = None  # No process could be started, so the gate is begun afresh.
        job, seconds = clearing.job, round(self._clock.elapsed() - clearing.began, 3)
        draft = gate_draft(
            job, clearing.answer.result(), market=clearing.market, late=clearing.late, seconds=seconds
        )
        if not self._ledger.find("gate", draft.subject):
            self._ledger.append(self._clock.now(), draft)
        self._catch_up()
        self._clearing = None
