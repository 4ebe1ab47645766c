"""Clears gates in another process, so that a crash or a hang costs one attempt and stops nothing else.

This module imports little, so that the worker can start up while the daemon is still loading.
"""

from __future__ import annotations

import contextlib
import gc
import logging
import multiprocessing
import os
import signal
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Protocol, Self

from clearwatt_daemon._serving.logs import log

if TYPE_CHECKING:
    from clearwatt_daemon._clearing.assembly import Job
    from clearwatt_daemon._clearing.outcome import Cleared
    from clearwatt_daemon._ledger.records import Cause

_START_SECONDS = 180
_JOBS_PER_PROCESS = 2000


class Clearer(Protocol):
    def submit(self, job: Job, deadline: float, attempts: int) -> Future[Cleared]: ...


class Worker:
    """Keeps one warm process, and replaces it when it dies, overruns or has had a long life."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "gate")
        self._changing = threading.Lock()
        self._closed = False
        self._process = _Process()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._changing:
            self._closed = True
            self._process.kill()
        self._thread.shutdown()
        self._process.close()

    def submit(self, job: Job, deadline: float, attempts: int) -> Future[Cleared]:
        return self._thread.submit(self._clear, job, deadline, attempts)

    def _clear(self, job: Job, deadline: float, attempts: int) -> Cleared:
        from clearwatt_daemon._clearing.outcome import cleared, failure

        for number in range(1, attempts + 1):
            if not self._process.is_alive():
                self._replace()
            answer = self._process.run(job, deadline)
            if isinstance(answer, str) or self._process.jobs >= _JOBS_PER_PROCESS:
                self._replace()
            if not isinstance(answer, str):
                return replace(answer, attempts=number)
            log("attempt_failed", logging.WARNING, gate=job.gate.name, attempt=number, cause=answer)
        assert isinstance(answer, str)
        what = "crashed" if answer == "crash" else f"did not finish within {deadline:g} s"
        return replace(cleared(failure(job, answer, f"The solver's process {what}.")), attempts=attempts)

    def _replace(self) -> None:
        with self._changing:
            if self._closed:
                raise InterruptedError("the daemon is stopping")
            self._process.kill()
            self._process.close()
            self._process = _Process()


class _Process:
    def __init__(self) -> None:
        # A fork after HiGHS has run can hang, so the process is spawned.
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(far_end,), name="clearwatt-worker")
        self._process.start()
        far_end.close()
        self.jobs = 0
        log("worker_started", pid=self._process.pid)

    def run(self, job: Job, deadline: float) -> Cleared | Cause:
        overran = threading.Event()

        def give_up() -> None:
            overran.set()
            self.kill()

        timer = threading.Timer(deadline, give_up)
        try:
            if not self.jobs and not (self._pipe.poll(_START_SECONDS) and self._pipe.recv()):
                return "deadline"
            self.jobs += 1
            timer.start()
            self._pipe.send(job)
            answer: Cleared = self._pipe.recv()
        except (EOFError, OSError):
            return "deadline" if overran.is_set() else "crash"
        finally:
            timer.cancel()
        return answer

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self._process.join()
        self._pipe.close()


def _work(pipe: Connection) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # These reach the whole group. The daemon ends its worker.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()  # What is loaded now lives for good, so looking through it only delays gates.
    from clearwatt_daemon._clearing.outcome import clear
    from clearwatt_daemon._clearing.warm_up import warm_up

    warm_up()
    gc.freeze()
    gc.enable()
    with contextlib.suppress(EOFError, ConnectionError):
        pipe.send("ready")
        while True:
            pipe.send(clear(pipe.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
