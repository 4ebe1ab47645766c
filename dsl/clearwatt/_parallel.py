"""Runs independent tasks here, or in local processes."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from clearwatt._errors import InputError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_pool: ContextVar[tuple[Executor, int] | None] = ContextVar("pool", default=None)


@contextmanager
def workers(count: int = 1, scheduler: str | None = None) -> Iterator[None]:
    """Within the block, `map_tasks` uses this many processes."""
    if scheduler:
        raise InputError("no installed plugin can use a scheduler")
    if count == 1:
        yield
        return
    # A fork after HiGHS has run can hang, so workers are spawned.
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) as executor:
        token = _pool.set((executor, count))
        try:
            yield
        finally:
            _pool.reset(token)


def worker_count() -> int:
    """How many tasks run at once, so that a caller can cut its work into that many pieces."""
    return pool[1] if (pool := _pool.get()) else 1


def map_tasks(function: Callable[[Task], Answer], tasks: Iterable[Task]) -> Iterator[tuple[int, Answer]]:
    """Each task's number and answer, as it finishes. The function and the tasks must be picklable."""
    if (pool := _pool.get()) is None:
        yield from enumerate(map(function, tasks))
        return
    numbers = {pool[0].submit(function, task): number for number, task in enumerate(tasks)}
    for future in as_completed(numbers):
        yield numbers[future], future.result()
