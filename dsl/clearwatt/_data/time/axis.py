"""Places labels on one line of time, so that a stretch can be told which periods it covers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clearwatt._data.time.labels import (
    DAY,
    HOUR,
    Kind,
    clock_seconds,
    kind_of,
    numbered_parts,
    seconds,
    time_of,
    wall_seconds,
)

Scale = Literal["instant", "wall", "daily"]
_WITHIN_A_DAY = {"time": "clock", "numbered": "number"}


class Span(NamedTuple):
    start: float
    stop: float
    scale: Scale = "instant"

    @property
    def length(self) -> float:
        return self.stop - self.start


@dataclass(frozen=True)
class Axis:
    kind: Kind
    """What the market's periods are."""
    zone: tzinfo | None = None
    """Where days begin. Without it, each label's own clock says."""
    names: Sequence[str] = ()
    """The periods in order, where they are only names."""

    @property
    def unit(self) -> float:
        """A stretch of this length may always be a period itself."""
        return {"time": HOUR, "clock": HOUR, "date": DAY}.get(self.kind, 1)

    def holds(self, label: str) -> bool:
        kind = kind_of(label)
        if self.kind == "name":
            return label in self.names
        return kind == self.kind or (kind == "date" and self.kind in _WITHIN_A_DAY)

    def place(self, label: str, scale: Scale = "instant") -> float:
        if self.kind == "name":
            return self.names.index(label)
        if parts := numbered_parts(label):
            place = wall_seconds(time_of(parts["day"])) + int(parts["number"])
        elif (kind := kind_of(label)) in ("number", "clock"):
            return float(label) if kind == "number" else clock_seconds(label)[0]
        elif scale == "instant":
            return seconds(time_of(label))
        else:
            time = time_of(label)
            place = wall_seconds(time.astimezone(self.zone) if self.zone and time.tzinfo else time)
        return place % DAY if scale == "daily" else place

    def span(self, label: str, end: str) -> Span | None:
        """What a row covers, or None if it names one period. A `ValueError` says why its end is wrong."""
        if end and not label:
            raise ValueError("but the row has no `period` to start from")
        kind = kind_of(label)
        if label and (kind == _WITHIN_A_DAY.get(self.kind) or kind == self.kind == "clock"):
            return self._daily(label, end, kind)
        if not end:
            is_day = kind == "date" and self.kind in _WITHIN_A_DAY
            return Span(start := self.place(label), start + DAY, "wall") if is_day else None
        if not (self.holds(label) and self.holds(end)):
            raise ValueError(f"which is not a period like `{label}`")
        is_exact = all(kind_of(text) == "time" and time_of(text).tzinfo for text in (label, end))
        scale: Scale = "wall" if self.kind == "time" and not is_exact else "instant"
        start, stop = self.place(label, scale), self.place(end, scale)
        if stop <= start:
            raise ValueError(f"which is not after `{label}`")
        return Span(start, stop + (60 - stop % 60) * (self.kind == "time" and stop % 300 >= 240), scale)

    def _daily(self, label: str, end: str, kind: Kind) -> Span | None:
        if end and kind_of(end) != kind:
            raise ValueError(f"which is not a period like `{label}`")
        start, *stops = [*map(float, clock_seconds(label))] or [float(label)]
        stop = self.place(end) if end else stops[0] if stops else None
        if stop is None:
            return None if kind == self.kind else Span(start % DAY, start % DAY + 1, "daily")
        if stop <= start and kind == "number":
            raise ValueError(f"which is not after `{label}`")
        return Span(start, stop + DAY * (stop <= start), "daily")


@dataclass(frozen=True)
class Periods:
    axis: Axis
    labels: Sequence[str]

    @cached_property
    def step(self) -> float:
        """The usual time from one period to the next, or 0 for a single period."""
        return usual_step(self.places("instant")[0])

    def places(self, scale: Scale) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """The periods' places in order, and which period each is."""
        if scale not in self._places:
            places = np.array([self.axis.place(label, scale) for label in self.labels], dtype=float)
            order = np.argsort(places, kind="stable")
            self._places[scale] = places[order], order
        return self._places[scale]

    def within(self, span: Span) -> NDArray[np.intp]:
        """The periods that start within a span."""
        places, order = self.places(span.scale)
        found = order[places.searchsorted(span.start) : places.searchsorted(span.stop)]
        if span.scale == "daily" and span.stop > DAY:
            return np.union1d(found, order[: places.searchsorted(span.stop - DAY)])
        return np.sort(found)

    def cuts(self, moment: float, scale: Scale) -> bool:
        """Whether a moment lies inside a period, after its start."""
        places = self.places(scale)[0]
        before = places.searchsorted(moment, side="right") - 1
        return bool(before >= 0 and 0 < moment - places[before] < self.step - HOUR * (self.step > 22 * HOUR))

    @cached_property
    def _places(self) -> dict[Scale, tuple[NDArray[np.float64], NDArray[np.intp]]]:
        return {}


def usual_step(places: NDArray[np.float64]) -> float:
    gaps = np.sort(np.diff(np.unique(places)))
    return float(gaps[(len(gaps) - 1) // 2]) if gaps.size else 0.0
