"""Finds a period that is missing among the others."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise

from clearwatt._data.time.axis import Axis
from clearwatt._data.time.clock_changes import may_be_skipped
from clearwatt._data.time.labels import DAY, HOUR, kind_of, numbered_parts, spelled, time_of

_LONGEST_STEP = 7 * DAY
_MOST_NUMBERS_MISSING = 3
"""Numbers that jump further are taken for codes, such as 124 and 201."""


def first_gap(periods: Sequence[str]) -> tuple[str, str] | None:
    """The first period that is missing, and the one that follows the gap."""
    kinds = set(map(kind_of, periods))
    if len(periods) < 3 or "name" in kinds or (len(kinds) > 1 and kinds != {"time", "date"}):
        return None
    axis = Axis(max(kinds))
    gaps = [later - earlier for earlier, later in pairwise(map(axis.place, periods))]
    step = min(gaps)
    if not 0 < step <= _LONGEST_STEP or (axis.kind in ("number", "numbered") and step != 1):
        return None
    for (before, after), gap in zip(pairwise(periods), gaps, strict=True):
        if gap >= 1.5 * step and (missing := _next(before, after, gap, step, axis)):
            return missing, after
    return None


def _next(before: str, after: str, gap: float, step: float, axis: Axis) -> str | None:
    if axis.kind == "number":
        return f"{float(before) + 1:.15g}" if gap <= 1 + _MOST_NUMBERS_MISSING else None
    if axis.kind == "clock":
        minutes = int(axis.place(before) + step) // 60
        return f"{minutes // 60:02}:{minutes % 60:02}"
    if parts := numbered_parts(before):
        day = time_of(parts["day"])
        if before[:10] != after[:10]:
            following = str(day.date() + timedelta(days=1))
            return None if following == after[:10] else following
        is_spring = gap == 2 and int(parts["number"]) < 3 and may_be_skipped(day.replace(hour=2))
        return None if is_spring else f"{parts['day']}/{parts['hour']}{int(parts['number']) + 1}"
    time = time_of(before) + timedelta(seconds=step)
    if gap == step + HOUR and any(may_be_skipped(time - timedelta(seconds=back)) for back in (0, step)):
        return None
    return str(time.date()) if axis.kind == "date" else spelled(time)
