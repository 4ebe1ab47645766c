"""Counts what each participant has sent in the last minute, by whichever way."""

from __future__ import annotations

import threading

_MINUTE = 60.0


class RateLimit:
    def __init__(self) -> None:
        self._times: dict[str, list[float]] = {}
        self._lock = threading.Lock()

    def objection(self, participant: str, moment: float, most: int) -> str:
        with self._lock:
            times = self._times[participant] = [
                t for t in self._times.get(participant, ()) if t > moment - _MINUTE
            ]
        return f"you have sent the limit of {most:,} files in the last minute" * (len(times) >= most)

    def count(self, participant: str, moment: float) -> None:
        with self._lock:
            self._times.setdefault(participant, []).append(moment)
