"""Runs independent tasks here, in local processes, or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from clearwatt._errors import SolverError
from clearwatt._parallel.cluster import Cluster
from clearwatt._parallel.processes import Processes

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_pool: ContextVar[Processes | Cluster | None] = ContextVar("pool", default=None)


@contextmanager
def workers(
    count: int = 1, scheduler: str | None = None, *, warm_up: Callable[[], None] | None = None
) -> Iterator[None]:
    """Within the block, `map_tasks` uses this many processes, or else the workers of a Dask scheduler.

    With `warm_up`, even one worker is a process apart. Each starts at once, and calls it before any task.
    """
    is_apart = count > 1 or warm_up
    pool = Cluster(scheduler) if scheduler else Processes(count, warm_up) if is_apart else None
    token = _pool.set(pool)
    try:
        yield
    finally:
        _pool.reset(token)
        if pool:
            pool.close()


def worker_count() -> int:
    """How many tasks run at once, so that a caller can cut its work into that many pieces."""
    return pool.size() if (pool := _pool.get()) else 1


def map_tasks(
    function: Callable[[Task], Answer],
    tasks: Iterable[Task],
    *,
    if_lost: Callable[[Task], Answer] | None = None,
    seconds: float | None = None,
) -> Iterator[tuple[int, Answer]]:
    """Each task's number and answer, as it finishes. The function and the tasks must be picklable.

    The function goes to each worker once, so bind large data to it and keep the tasks small. Tasks are
    drawn only as workers become free. One whose worker dies is run again; if that keeps happening,
    `if_lost` gives its answer, or else `SolverError` is raised. With `seconds`, which needs local
    processes, a task has one attempt, and one that takes longer is killed and raises `TimeoutError`.
    """
    pool = _pool.get()
    if isinstance(pool, Processes):
        replies = pool.run(function, enumerate(tasks), seconds)
    elif seconds is not None:
        raise ValueError("only local processes can be held to `seconds`")
    elif pool:
        replies = pool.run(function, enumerate(tasks))
    else:
        yield from enumerate(map(function, tasks))
        return
    with closing(replies):
        for (number, task), reply in replies:
            if reply.error:
                raise reply.error
            if not reply.lost:
                yield number, reply.answer
            elif if_lost:
                yield number, if_lost(task)
            else:
                raise SolverError("every worker that took one of the tasks died; did it run out of memory?")
