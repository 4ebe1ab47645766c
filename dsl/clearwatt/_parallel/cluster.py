"""A pool of the workers of a Dask scheduler. All that they need is sent to them, so they share no disk."""

from __future__ import annotations

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from clearwatt._errors import InputError, SolverError
from clearwatt._parallel.messages import Numbered, Parcel, Reply

CONNECT_SECONDS, NO_WORKER_SECONDS = 10.0, 60.0
_TASKS_PER_WORKER, _POLL_SECONDS = 2, 0.01
# Building a model sets an option of linopy for the whole process, so a worker's threads take turns.
_one_at_a_time = threading.Lock()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            hint = "install it with: pip install 'clearwatt[dask]'"
            raise InputError("a scheduler needs Dask's `distributed` package", hint=hint) from None
        self._dask, self._address = distributed, address
        self._sent: tuple[object, Any] | None = None
        # Its log would only repeat, with tracebacks, what is raised here.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            hint = "give the address that `dask scheduler` prints, such as tcp://HOST:8786"
            raise InputError(f"cannot reach the scheduler `{address}`: {error}", hint=hint) from None

    def size(self) -> int:
        with self._connected():
            return max(len(self._client.nthreads()), 1)

    def run(
        self, function: Callable[[Any], Any], tasks: Iterator[Numbered]
    ) -> Generator[tuple[Numbered, Reply], None, None]:
        flying: dict[Any, Numbered] = {}
        parcel = self._parcel(function)
        try:
            while True:
                for task in islice(tasks, max(_TASKS_PER_WORKER * self.size() - len(flying), 0)):
                    flying[self._submit(_reply, parcel, pickle.dumps(task[1]), _release())] = task
                if not flying:
                    return
                for future in self._some_finished(list(flying)):
                    yield flying.pop(future), self._reply_of(future)
        finally:
            with suppress(Exception):
                self._client.cancel(list(flying))

    def close(self) -> None:
        with suppress(Exception):
            self._client.close()

    def _parcel(self, function: Callable[[Any], Any]) -> Any:
        """A task's result and not scattered data, so that the scheduler can make it again if it is lost."""
        if self._sent is None or self._sent[0] is not function:
            self._sent = function, self._submit(pickle.loads, pickle.dumps(Parcel(function)))
        return self._sent[1]

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._connected(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)

    def _some_finished(self, futures: list[Any]) -> list[Any]:
        last_seen = last_asked = time.monotonic()
        while not (finished := [future for future in futures if future.done()]):
            time.sleep(_POLL_SECONDS)
            if time.monotonic() - last_asked < 1:
                continue
            last_asked = time.monotonic()
            with self._connected():
                if self._client.nthreads():
                    last_seen = last_asked
            if last_asked - last_seen > NO_WORKER_SECONDS:
                raise InputError(
                    f"the scheduler `{self._address}` has had no worker for {NO_WORKER_SECONDS:g} s",
                    hint=f"start one with: dask worker {self._address} --nthreads 1",
                )
        return finished

    def _reply_of(self, future: Any) -> Reply:
        try:
            with self._connected():
                reply: Reply = pickle.loads(future.result())
        except self._dask.KilledWorker:
            return Reply(lost=True)
        except ImportError as error:
            hint = "install the same Clearwatt, and the same plugins, on every worker"
            raise InputError(f"a worker cannot run the task: {error}", hint=hint) from None
        return reply

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise SolverError(f"the connection to the scheduler `{self._address}` was lost") from None
            raise


def _release() -> list[str]:
    """The versions of Clearwatt and its plugins in this process."""
    from clearwatt._registry import registry

    return sorted(set(registry().origins.values()) - {""})


def _reply(parcel: Parcel, task: bytes, release: list[str]) -> bytes:
    with _one_at_a_time:
        if missing := sorted(set(release) - set(_release())):
            raise ImportError(f"it lacks {', '.join(missing)}")
        return parcel.reply(task)
