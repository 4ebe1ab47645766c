"""A pool of local processes.

The standard library's pools share one pipe among their workers, so the death of one breaks them all.
Here each has a pipe of its own, which also tells whose task it was.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import threading
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any

from clearwatt._parallel.messages import Numbered, Parcel, Reply

ATTEMPTS = 3
_WARM_UP_SECONDS = 180
_TASKS_OF_A_WARM_WORKER = 2000


class _Worker:
    def __init__(self, warm_up: Callable[[], None] | None) -> None:
        # A fork after HiGHS has run can hang, so workers are spawned.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, warm_up), daemon=True)
        self.tasks, self.overran = 0, False
        self._parcel: Parcel | None = None
        self._timer: threading.Timer | None = None
        with _deaf_to_interrupts():
            self.process.start()
        theirs.close()

    def give(self, parcel: Parcel, task: Any, seconds: float | None) -> None:
        # If the worker is dead, that shows when its reply is awaited.
        with suppress(EOFError, OSError):
            if not self.tasks and not (self.pipe.poll(_WARM_UP_SECONDS) and self.pipe.recv()):
                self._give_up()
            if seconds is not None:
                self._timer = threading.Timer(seconds, self._give_up)
                self._timer.start()
            self.pipe.send((None if parcel is self._parcel else parcel, pickle.dumps(task)))
        self._parcel, self.tasks = parcel, self.tasks + 1

    def reply(self) -> bytes | None:
        try:
            return self.pipe.recv_bytes()
        except (EOFError, OSError):
            return None
        finally:
            if self._timer:
                self._timer.cancel()

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()
        self.process.kill()
        self.process.join()

    def _give_up(self) -> None:
        self.overran = True
        self.process.kill()


class Processes:
    """Any thread may close it. Workers that warm up are started before they are needed."""

    def __init__(self, count: int, warm_up: Callable[[], None] | None = None) -> None:
        self._count, self._warm_up = count, warm_up
        self._idle: list[_Worker] = []
        self._started: list[_Worker] = []
        self._sent: tuple[object, Parcel] | None = None
        self._changing, self._is_closed = threading.Lock(), False
        self._keep_idle(count if warm_up else 0)

    def size(self) -> int:
        return self._count

    def run(
        self, function: Callable[[Any], Any], tasks: Iterator[Numbered], seconds: float | None = None
    ) -> Generator[tuple[Numbered, Reply], None, None]:
        if self._sent is None or self._sent[0] is not function:
            self._sent = function, Parcel(function)
        parcel, busy = self._sent[1], dict[_Worker, Numbered]()
        deaths: Counter[int] = Counter()

        def hand_out(tasks: list[Numbered]) -> None:
            self._keep_idle(len(tasks))  # All start before any is written to, which waits for it.
            for task in tasks:
                busy[worker := self._idle.pop()] = task
                worker.give(parcel, task[1], seconds)

        try:
            hand_out(list(islice(tasks, self._count)))
            while busy:
                ready = wait([worker.pipe for worker in busy])
                worker = next(worker for worker in busy if worker.pipe in ready)
                pickled, task = worker.reply(), busy.pop(worker)
                if pickled is None or (self._warm_up and worker.tasks >= _TASKS_OF_A_WARM_WORKER):
                    worker.stop()
                else:
                    self._idle.append(worker)
                deaths[task[0]] += pickled is None
                if pickled is None and seconds is None and deaths[task[0]] < ATTEMPTS:
                    hand_out([task])
                    continue
                hand_out(list(islice(tasks, 1)))
                failure = Reply(error=TimeoutError() if worker.overran else None, lost=True)
                yield task, failure if pickled is None else pickle.loads(pickled)
        finally:
            for worker in busy:
                worker.stop()
            self._keep_idle(self._count if self._warm_up else 0)

    def close(self) -> None:
        with self._changing:
            self._is_closed = True
            for worker in self._started:
                worker.stop()

    def _keep_idle(self, count: int) -> None:
        with self._changing:
            self._started = [worker for worker in self._started if worker.process.is_alive()]
            self._idle = [worker for worker in self._idle if worker in self._started]
            while len(self._idle) < count:
                if self._is_closed:
                    raise InterruptedError("the workers have been stopped")
                self._started.append(worker := _Worker(self._warm_up))
                self._idle.append(worker)


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A process started here inherits the deafness, so Ctrl-C is the parent's alone to deal with."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(pipe: Connection, warm_up: Callable[[], None] | None) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    parcel: Any = None
    if warm_up:
        warm_up()
    with suppress(EOFError, OSError):
        pipe.send("ready")
        while True:
            new, task = pipe.recv()
            parcel = new or parcel
            pipe.send_bytes(parcel.reply(task))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
