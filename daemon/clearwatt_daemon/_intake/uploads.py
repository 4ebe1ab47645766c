"""Files that come over HTTP, from before their first byte until the ledger has them."""

from __future__ import annotations

import contextlib
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import datetime

from clearwatt_daemon._intake.rate_limit import RateLimit
from clearwatt_daemon._ledger.ledger import digest
from clearwatt_daemon._ledger.records import Entry
from clearwatt_daemon._schedule.clock import Clock

_AT_ONCE = 4


class TooManyError(Exception):
    """The sender must wait."""


@dataclass(eq=False)
class Upload:
    participant: str
    received: datetime
    name: str = ""
    content: bytes | None = None
    """None until it has been unpacked from its form."""
    token: str = ""
    entry: Future[Entry | None] = field(default_factory=Future)
    """None if the daemon stopped before it was recorded."""


class Uploads:
    """Any thread may use it."""

    def __init__(self, clock: Clock, rate: RateLimit, wake: Callable[[], None]) -> None:
        self._clock, self._rate, self._wake = clock, rate, wake
        self._lock = threading.Lock()
        self._arriving: list[str] = []
        self._waiting: list[Upload] = []
        self._is_closed = False

    @contextlib.contextmanager
    def arriving(self, participant: str, per_minute: int) -> Iterator[None]:
        """Around the reading of a body. Raises `TooManyError` before it, if the sender is over a limit."""
        with self._lock:
            if objection := self._rate.objection(participant, self._clock.elapsed(), per_minute):
                raise TooManyError(objection)
            if [*self._arriving, *(upload.participant for upload in self._waiting)].count(
                participant
            ) >= _AT_ONCE:
                raise TooManyError(f"you have {_AT_ONCE} uploads with no answer yet")
            self._rate.count(participant, self._clock.elapsed())
            self._arriving.append(participant)
        try:
            yield
        finally:
            with self._lock:
                self._arriving.remove(participant)

    @contextlib.contextmanager
    def received(self, participant: str) -> Iterator[Upload]:
        """From now on a gate waits for it. The block must `submit` it, or else it is dropped."""
        with self._lock:
            self._waiting.append(upload := Upload(participant, self._clock.now()))
        try:
            yield upload
        finally:
            if upload.content is None or self._is_closed:
                self.finish(upload, None)
            self._wake()

    def submit(self, upload: Upload, name: str, content: bytes, key: str | None = None) -> None:
        """The same file with the same `key` is recorded only once."""
        same = ascii((upload.participant, key, name, digest(content))).encode()
        upload.token, upload.name = digest(same) if key else uuid.uuid4().hex, name
        upload.content = content

    def waiting(self) -> list[Upload]:
        with self._lock:
            return self._waiting.copy()

    def finish(self, upload: Upload, entry: Entry | None) -> None:
        with self._lock:
            if upload in self._waiting:
                self._waiting.remove(upload)
                upload.entry.set_result(entry)

    def close(self) -> None:
        self._is_closed = True
        for upload in self.waiting():
            self.finish(upload, None)
