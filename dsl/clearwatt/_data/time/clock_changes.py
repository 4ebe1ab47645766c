"""The nights on which clocks change, when a time with no offset names no moment, or two."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.spelling import each_distinct
from clearwatt._data.table import Table
from clearwatt._data.time.labels import kind_of, numbered_parts, spelled, time_of
from clearwatt._data.time.series import series_of

_HOUR = timedelta(hours=1)
_ONE_ZONE_FOR_EACH_RULE = (
    "Europe/London",
    "Europe/Brussels",
    "Europe/Helsinki",
    "America/New_York",
    "America/Santiago",
    "Australia/Sydney",
    "Pacific/Auckland",
)


def may_be_skipped(time: datetime) -> bool:
    return any(shift > timedelta() for shift in _shifts(time))


def may_repeat(time: datetime) -> bool:
    return any(shift < timedelta() for shift in _shifts(time))


def in_zone(table: Table, zone: str) -> Table:
    """The table with offsets in its times. Of an hour that is there twice, the earlier rows are the first."""
    place, starts = ZoneInfo(zone), table.labels("period")
    second = np.zeros(len(table), dtype=bool)
    unclear = each_distinct(starts, lambda label: _is_local(label) and bool(_shift(time_of(label), place)))
    unclear = unclear.astype(bool)
    for rows in (rows for rows in repeated_hours(table) if _is_local(starts[rows[0]])):
        second[rows[len(rows) // 2 :]] = unclear[rows[0]]
        unclear[rows] = False
    message = f"this time occurs twice or never in {zone}, as the clocks change then"
    table.refuse(unclear, "period", message, "write it with its offset")
    placed = _with_offsets(starts, place, second)
    frame = table.frame.assign(period=placed)
    if until := table.timing.until:
        pairs = list(zip(placed, table.labels(until), strict=True))
        ends = {pair: _end_in(place, *pair) for pair in set(pairs)}
        frame[until] = np.array([ends[pair] for pair in pairs], dtype=object)
    return table.with_frame(frame)


def repeated_hours(table: Table) -> Iterator[NDArray[np.intp]]:
    """The rows of a time at which clocks may go back, where they are twice as many as an hour away."""
    labels = table.labels("period")
    times = {label: time_of(label) for label in pd.unique(labels) if _is_local(label)}
    suspects = [label for label, time in times.items() if may_repeat(time)]
    for parts in filter(None, map(numbered_parts, pd.unique(labels))):
        time = times[parts[0]] = time_of(parts["day"]) + int(parts["number"]) * _HOUR
        suspects += [parts[0]] * (int(parts["number"]) < 5 and (may_repeat(time) or may_repeat(time - _HOUR)))
    if not suspects:
        return
    series = series_of(table)
    counts = Counter(zip(series.tolist(), map(times.get, labels), strict=True))
    for label in suspects:
        time, is_then = times[label], labels == label
        for key in np.unique(series[is_then]).tolist():
            if counts[key, time] in (2 * counts[key, time - _HOUR], 2 * counts[key, time + _HOUR]) and all(
                counts[key, time] > counts[key, time + away] for away in (-_HOUR, _HOUR)
            ):
                yield np.flatnonzero(is_then & (series == key))


def _is_local(label: str) -> bool:
    return kind_of(label) == "time" and time_of(label).tzinfo is None


def _with_offsets(labels: NDArray[Any], zone: ZoneInfo, second: NDArray[np.bool_]) -> NDArray[Any]:
    def placed(label: str, fold: int = 0) -> str:
        return spelled(time_of(label).replace(tzinfo=zone, fold=fold)) if _is_local(label) else label

    found = each_distinct(labels, placed)
    found[second] = [placed(label, 1) for label in labels[second]]
    return found


def _end_in(zone: ZoneInfo, start: str, end: str) -> str:
    if not _is_local(end) or kind_of(start) != "time":
        return end
    begun = time_of(start)
    on_the_same_clock = time_of(end).replace(tzinfo=begun.tzinfo)
    if _shift(begun.replace(tzinfo=None), zone) and timedelta() < on_the_same_clock - begun <= _HOUR:
        return spelled(on_the_same_clock)
    first, second = (time_of(end).replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    return spelled(first if first.timestamp() > begun.timestamp() else second)


def _shifts(time: datetime) -> Iterator[timedelta]:
    if time.tzinfo is None and time.weekday() >= 5:
        yield from (_shift(time, ZoneInfo(zone)) for zone in _ONE_ZONE_FOR_EACH_RULE)


def _shift(time: datetime, zone: ZoneInfo) -> timedelta:
    """How far the clocks move forward during this time on the wall."""
    before, after = (zone.utcoffset(time.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return after - before
