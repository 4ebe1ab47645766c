"""Runs the engine in real time. APScheduler and file events only wake it: the ledger says what is due."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from apscheduler.schedulers.background import BackgroundScheduler
from sqlalchemy.exc import OperationalError

from clearwatt import InputError
from clearwatt.api import registry
from clearwatt_daemon._clearing.worker import Clearer
from clearwatt_daemon._folder import Folder
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._ledger.schema import FROM_BACKUP
from clearwatt_daemon._schedule.clock import Clock
from clearwatt_daemon._schedule.times import label
from clearwatt_daemon._serving.engine import Engine
from clearwatt_daemon._serving.events import Announcer
from clearwatt_daemon._serving.lock import sole_daemon
from clearwatt_daemon._serving.logs import log
from clearwatt_daemon._serving.market_file import MarketFile

_SCAN_SECONDS = 0.5
_SECONDS_TO_FINISH_GATE = 3.0
_STALLED_SECONDS = 120.0


class Service:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.folder, self.ledger, self.clock = engine, engine.folder, engine.ledger, engine.clock
        self._last_step = time.monotonic()

    def look(self) -> None:
        with contextlib.suppress(OSError):  # The engine's own look at the gate reports it.
            self.engine.inbox.look()
        self.engine.wake()

    def trouble(self) -> str:
        """Why the daemon is not healthy, or nothing."""
        if time.monotonic() - self._last_step > _STALLED_SECONDS:
            return "the daemon has stalled"
        if self.engine.storage_trouble:
            return "the daemon cannot write to its folder" + " or reach its database" * self.ledger.is_shared
        return "the last gate failed" if self.engine.live.last_gate_failed else ""

    def run(self, is_stopping: Callable[[], bool]) -> None:
        """Until told to stop. A gate that cannot then finish at once is cleared at the next start."""
        engine, alarm = self.engine, None
        self.look()
        with self._wakers() as scheduler:
            gate = engine.live.next_gate
            log(
                "started",
                dir=str(self.folder.root),
                next_gate=gate.name,
                closes=label(gate.closes),
                standby=not engine.leads,
            )
            while not is_stopping():
                wait, self._last_step = engine.step(), time.monotonic()
                if (closure := engine.inbox.next_closure) and closure != alarm:
                    alarm, when = closure, datetime.now(UTC) + (closure - self.clock.now())
                    scheduler.add_job(self.look, "date", run_date=when, id="gate", replace_existing=True)
                engine.sleep(wait)
        engine.reception.uploads.close()
        until = time.monotonic() + _SECONDS_TO_FINISH_GATE
        while engine.is_clearing and time.monotonic() < until:
            engine.sleep(0.05)
            engine.step(stopping=True)
        log("stopped")

    @contextlib.contextmanager
    def _wakers(self) -> Iterator[BackgroundScheduler]:
        # By default APScheduler drops a run that is a second late, and reckons in local time.
        defaults = {"misfire_grace_time": None, "coalesce": True, "max_instances": 2}
        scheduler = BackgroundScheduler(timezone=UTC, job_defaults=defaults)
        stop = threading.Event()
        scan = threading.Thread(target=self._scan, args=(stop,), name="scan")
        scheduler.start()
        scan.start()
        try:
            yield scheduler
        finally:
            stop.set()
            scheduler.shutdown()
            scan.join()

    def _scan(self, stop: threading.Event) -> None:
        """Not one of APScheduler's jobs, which would pause for as long as the clock is ever set back."""
        while not stop.is_set():
            self.engine.inbox.events.wait(_SCAN_SECONDS)
            self.look()


@contextlib.contextmanager
def open_service(
    market: Path,
    overrides: Sequence[str],
    folder: Folder,
    clock: Clock,
    clearer: Clearer,
    url: str | None = None,
    is_restored: bool = False,
) -> Iterator[Service]:
    file = MarketFile(market, overrides, clock)
    location = folder.ledger_at(url)
    if not (folder.ledger.exists() or folder.progress.exists()) and isinstance(
        loaded := file.load(), InputError
    ):
        raise loaded  # A market that is refused leaves nothing behind.
    with sole_daemon(folder), Ledger(location, create=True) as ledger, contextlib.ExitStack() as stack:
        announcer = Announcer(registry().items("clearwatt_listeners"))
        stack.callback(announcer.close)
        try:
            folder.prepare()
            if is_restored:
                ledger.set_bookmark(FROM_BACKUP, 1)
            ledger.take_part()
            engine = Engine(folder, ledger, file, clock, clearer, announcer)
        except (OSError, OperationalError) as error:
            raise InputError(f"cannot write to `{folder.root}`: {getattr(error, 'orig', error)}") from None
        stack.pop_all()
        with contextlib.closing(engine):
            yield Service(engine)
