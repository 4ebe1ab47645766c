"""Clears gates in another process, so that a crash or a hang costs one attempt and stops nothing else."""

from __future__ import annotations

import contextlib
import contextvars
import gc
import logging
import os
import signal
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from clearwatt.api import map_tasks, workers
from clearwatt_daemon._clearing.assembly import Job
from clearwatt_daemon._clearing.outcome import Cleared, clear, cleared, failure
from clearwatt_daemon._clearing.warm_up import warm_up
from clearwatt_daemon._ledger.records import Cause
from clearwatt_daemon._serving.logs import log, log_to_stderr

Clearer: TypeAlias = Callable[[Job, float, int], Future[Cleared]]
"""Starts a job, given the seconds for one attempt and the number of attempts."""


@contextlib.contextmanager
def worker_process(log_as_json: bool | None = None) -> Iterator[Clearer]:
    with ThreadPoolExecutor(1, "gate") as thread, workers(warm_up=partial(_start, log_as_json)):
        context = contextvars.copy_context()
        yield lambda *arguments: thread.submit(lambda: context.run(_clear, *arguments))


def _clear(job: Job, deadline: float, attempts: int) -> Cleared:
    for number in range(1, attempts + 1):
        cause: Cause = "crash"
        try:
            ((_, answer),) = map_tasks(clear, [job], if_lost=lambda _: None, seconds=deadline)
        except TimeoutError:
            answer, cause = None, "deadline"
        except OSError:
            raise  # No process could be started, which is no fault of the gate's.
        except Exception:
            log("worker_failed", logging.ERROR, error=traceback.format_exc())
            answer = None
        if answer:
            return replace(answer, attempts=number)
        log("attempt_failed", logging.WARNING, gate=job.gate.name, attempt=number, cause=cause)
    what = "crashed" if cause == "crash" else f"did not finish within {deadline:g} s"
    return replace(cleared(failure(job, cause, f"The solver's process {what}.")), attempts=attempts)


def _start(log_as_json: bool | None) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # These reach the whole group. The daemon ends its worker.
    if log_as_json is not None:
        log_to_stderr(as_json=log_as_json)
    log("worker_started", pid=os.getpid())
    gc.disable()  # What is loaded now lives for good, so looking through it only delays gates.
    warm_up()
    gc.freeze()
    gc.enable()
