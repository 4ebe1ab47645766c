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

from clearwatt._parallel.pool import Numbered, Parcel, Reply

ATTEMPTS = 3


class _Worker:
    def __init__(self) -> None:
        # A fork after HiGHS has run can hang, so workers are spawned.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._parcel: Parcel | None = None
        with _deaf_to_interrupts():
            self._process.start()
        theirs.close()

    def give(self, parcel: Parcel, task: Any) -> None:
        # If the worker is dead, that shows when its reply is awaited.
        with suppress(OSError):
            self.pipe.send((None if parcel is self._parcel else parcel, pickle.dumps(task)))
        self._parcel = parcel

    def reply(self) -> bytes | None:
        try:
            return self.pipe.recv_bytes()
        except (EOFError, OSError):
            return None

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


class Processes:
    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[_Worker] = []
        self._started: list[_Worker] = []
        self._sent: tuple[object, Parcel] | None = None

    def size(self) -> int:
        return self._count

    def run(
        self, function: Callable[[Any], Any], tasks: Iterator[Numbered]
    ) -> Generator[tuple[Numbered, Reply], None, None]:
        if self._sent is None or self._sent[0] is not function:
            self._sent = function, Parcel(function)
        parcel, busy = self._sent[1], dict[_Worker, Numbered]()
        deaths: Counter[int] = Counter()
        try:
            self._hand_out(parcel, list(islice(tasks, self._count)), busy)
            while busy:
                ready = wait([worker.pipe for worker in busy])
                worker = next(worker for worker in busy if worker.pipe in ready)
                pickled, task = worker.reply(), busy.pop(worker)
                if pickled is not None:
                    self._idle.append(worker)
                else:
                    worker.stop()
                    deaths[task[0]] += 1
                    if deaths[task[0]] < ATTEMPTS:
                        self._hand_out(parcel, [task], busy)
                        continue
                self._hand_out(parcel, list(islice(tasks, 1)), busy)
                yield task, Reply(lost=True) if pickled is None else pickle.loads(pickled)
        finally:
            for worker in busy:
                worker.stop()

    def close(self) -> None:
        for worker in self._started:
            worker.stop()

    def _hand_out(self, parcel: Parcel, tasks: list[Numbered], busy: dict[_Worker, Numbered]) -> None:
        """All are started before any is written to, since a large parcel waits for its reader."""
        while len(self._idle) < len(tasks):
            self._started.append(worker := _Worker())
            self._idle.append(worker)
        for task in tasks:
            busy[worker := self._idle.pop()] = task
            worker.give(parcel, task[1])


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


def _serve(pipe: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    parcel: Any = None
    with suppress(EOFError, OSError):
        while True:
            new, task = pipe.recv()
            parcel = new or parcel
            pipe.send_bytes(parcel.reply(task))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
