"""Tells how far a backtest has come."""

from __future__ import annotations

import time
from datetime import timedelta

from clearwatt.api import progress


class Progress:
    def __init__(self, total: int) -> None:
        self._total, self._start = total, time.monotonic()
        self._done = self._failed = self.resumed = 0

    def add(self, periods: int, failed: int, resumed: bool) -> None:
        self._done += periods
        self._failed += failed
        if resumed:
            self.resumed += periods
            return
        pace = (time.monotonic() - self._start) / (self._done - self.resumed)
        left = timedelta(seconds=round(pace * (self._total - self._done)))
        progress.info(f"{self._done:,} of {self._total:,} periods done, {self._failed:,} failed, {left} left")
