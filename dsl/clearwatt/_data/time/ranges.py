"""Ranges of time in one cell, such as `14.03.2026 10:00 - 14:00`."""

from __future__ import annotations

import re
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.numbers import Fault
from clearwatt._data.time.labels import DASH, DAY, clock_seconds, kind_of, spelled, time_of
from clearwatt._data.times import iso_periods, looks_like_time

_BETWEEN = re.compile(r"\s+(?:-|to|bis)\s+|\s*[\u2013\u2014~\uff5e]\s*|(?<=[\dZ])/(?=\d{4}-\d\d-\d\dT)")
_TIGHT = re.compile(rf"(.*[ T](\d\d?:\d\d)){DASH}(\d\d?:\d\d)")
_CLOCK_AND_ZONE = re.compile(
    r"(\d\d?[:.]\d\d(?::\d\d)?(?: ?[apAP][mM])?)( ?\(?[A-Z]{1,4}\)?|[-+]\d\d:?\d\d|)"
)
_HOUR_ENDING = re.compile(r"(.{6,40}?),? HE ?(0?[1-9]|1[0-9]|2[0-4])", re.IGNORECASE)
_WESTERN_OFFSETS = range(9000, 36_001, 1800)


def starts_and_ends(
    labels: NDArray[Any], order: str | None
) -> tuple[NDArray[Any], NDArray[Any], list[Fault]]:
    """Each label's start and end in ISO 8601. The end is blank where the label is not a range."""
    codes, distinct = pd.factorize(labels)
    is_tight = _are_tight_ranges(distinct.tolist())
    halves = np.array([_halves(label, is_tight) for label in distinct], dtype=object).reshape(-1, 2)
    read, faults = iso_periods(halves.ravel(), order)
    starts, ends = read[::2], read[1::2].copy()
    faults = [fault._replace(cells=(fault.cells[::2] | fault.cells[1::2])[codes]) for fault in faults]
    for at in np.flatnonzero(ends != "") if not faults else ():
        is_last_day = kind_of(starts[at]) == kind_of(ends[at]) == "date"
        last = time_of(ends[at]).date() if is_last_day else None
        ends[at] = str(last + timedelta(days=last < last.max)) if last else end_after(starts[at], ends[at])
    return starts[codes], ends[codes], faults


def end_after(start: str, end: str) -> str:
    """An end with its day: after `2026-03-14T22:00`, the time `06:00` is on the next morning."""
    if kind_of(start) not in ("time", "date") or kind_of(end) != "clock":
        return end
    begun = time_of(start)
    ended = begun.replace(hour=0, minute=0, second=0) + timedelta(seconds=clock_seconds(end)[0])
    return spelled(ended if ended > begun else ended + timedelta(days=1))


def _halves(label: str, is_tight: bool) -> tuple[str, str]:
    if (ending := _HOUR_ENDING.fullmatch(label)) and looks_like_time(label):
        return f"{ending[1]} {int(ending[2]) - 1}:00", f"{ending[2]}:00"
    parts = _BETWEEN.split(label) if len(label) < 100 else []
    if len(parts) != 2 and is_tight and (tight := _TIGHT.fullmatch(label)):
        parts = [tight[1], tight[3]]
    if len(parts) != 2 or not looks_like_time(parts[0]):
        return label, ""
    start, end = parts
    if looks_like_time(end):
        zone = re.search(r" \(?[A-Z]{3,4}\)?$", end)
        return start + (zone[0] if zone and start[-1].isdigit() else ""), end
    clock = _CLOCK_AND_ZONE.fullmatch(end)
    return (start + clock[2] * start[-1].isdigit(), clock[1].replace(".", ":")) if clock else (label, "")


def _are_tight_ranges(labels: list[str]) -> bool:
    """Whether `2026-03-14 03:00-05:00` has an end, and not an offset. A column has at most two offsets."""
    found = [tight for label in labels if len(label) < 100 and (tight := _TIGHT.fullmatch(label))]
    pairs = [[*clock_seconds(tight[2]), *clock_seconds(tight[3])] for tight in found]
    ends = {pair[-1] % DAY for pair in pairs if pair}
    return len(ends) > 2 or any(end not in _WESTERN_OFFSETS for end in ends)
