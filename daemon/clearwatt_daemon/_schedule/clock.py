"""The daemon's only source of time."""

from __future__ import annotations

import time
from datetime import UTC, datetime


class Clock:
    def now(self) -> datetime:
        """The time of day in UTC, which may jump."""
        return datetime.now(UTC)

    def elapsed(self) -> float:
        """Seconds from some fixed moment, which never jump."""
        return time.monotonic()


class ManualClock(Clock):
    """Shows the time that it was last set to. Waits, such as a file's quiet time, still take real seconds."""

    def __init__(self, time: datetime) -> None:
        self.time = time

    def now(self) -> datetime:
        return self.time
