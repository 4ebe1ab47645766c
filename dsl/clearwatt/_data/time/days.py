"""A date beside a clock or a number, which together are one time."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.table import Table, ends_of, with_times
from clearwatt._data.time.labels import (
    DAY,
    HOUR,
    clock_seconds,
    kind_of,
    numbered_parts,
    spelled,
    time_of,
    within_the_calendar,
)
from clearwatt._data.time.ranges import end_after
from clearwatt._errors import InputError, Position

_NUMBER = re.compile(r"(?P<mark>HE|H|SP|P|Q)? ?(?P<number>\d{1,3})", re.IGNORECASE)
_QUARTER = re.compile(r"H(0?[1-9]|[12]\d)Q([1-4])")
_HOURS = re.compile(r"(\d\d?) ?[-\u2013] ?(\d\d?)")


def lies_within_a_day(label: str) -> bool:
    return kind_of(label) == "clock" or bool(
        _NUMBER.fullmatch(label) or _HOURS.fullmatch(label) or _QUARTER.fullmatch(label)
    )


def on_days(table: Table, days: NDArray[Any]) -> Table:
    """The table with each row's day in its period, and in its end."""
    labels, timing = table.labels("period"), table.timing
    rows = list(zip(days, labels, ends_of(table), strict=True))
    has_long_day = any((found := _NUMBER.fullmatch(x)) and int(found["number"]) > 24 for x in set(labels))
    counts = "" if has_long_day and timing.counts == "HE" else timing.counts
    with within_the_calendar(Position(table.source.file)):
        joined = {row: _joined(*row, counts, has_long_day) for row in set(rows)}
    starts, ends = np.array([joined[row] for row in rows], dtype=object).T
    return with_times(replace(table, timing=replace(timing, day="")), starts, ends)


def with_its_day(table: Table) -> Table:
    day = table.timing.day
    return on_days(table, np.full(len(table), day, dtype=object)) if day else table


def _joined(day: str, label: str, end: str, counts: str, has_long_day: bool) -> tuple[str, str]:
    if not label or not day or not lies_within_a_day(label):
        return label or day, end
    midnight = time_of(day)
    if quarter := _QUARTER.fullmatch(label):
        return f"{day}/{4 * int(quarter[1]) - 4 + int(quarter[2])}", end
    if found := _NUMBER.fullmatch(label):
        number, counts = int(found["number"]), (found["mark"] or counts).upper()
        if counts == "HE" and not has_long_day and not end:
            return spelled(midnight + timedelta(hours=number - 1)), spelled(
                midnight + timedelta(hours=number)
            )
        prefix = f"{day}/{'H' * (counts == 'H')}"
        return f"{prefix}{number}", f"{prefix}{end}" if end.isdigit() else end
    hours = _HOURS.fullmatch(label)
    clocks = [int(hour) * HOUR for hour in hours.groups()] if hours else clock_seconds(label)
    start = spelled(midnight + timedelta(seconds=clocks[0]))
    if clocks[1:]:
        return start, spelled(midnight + timedelta(seconds=clocks[1] + DAY * (clocks[1] <= clocks[0])))
    return start, end_after(start, end)


def numbers_as_times(table: Table, starts_by_day: dict[str, list[str]], step: float) -> Table:
    """Among periods that are times, `2026-01-15/7` is the day's seventh, and `2026-01-15/H7` is an hour."""
    labels, ends = table.labels("period"), ends_of(table)
    found = {label: parts for label in pd.unique(labels) if (parts := numbered_parts(label))}
    if not found:
        return table
    numbers = {int(parts["number"]) for parts in found.values()}
    are_hours = any(parts["hour"] for parts in found.values())
    if are_hours and (len(numbers & {0, 24}) != 1 or max(numbers) > 24):
        raise _unclear(table, labels, "its hours may count from 0 or from 1")
    if not are_hours and step < HOUR and len(numbers) >= 23 and max(numbers) <= 25:
        raise _unclear(table, labels, "its numbers may count hours, or the market's shorter periods")
    first = int(0 not in numbers)

    def time(label: str, later: int = 0) -> str:
        if not (parts := numbered_parts(label)):
            return label
        count, starts = int(parts["number"]) - first + later, starts_by_day.get(parts["day"], [])
        if parts["hour"]:
            return spelled(time_of(parts["day"]) + timedelta(hours=count))
        if count < len(starts) and starts[count]:
            return starts[count]
        raise _unclear(table, np.where(labels == label, label, ""), "the market has no such period that day")

    pairs = list(zip(labels, ends, strict=True))
    times = {
        (start, end): (time(start), time(start, 1) if are_hours and not end and start in found else time(end))
        for start, end in set(pairs)
    }
    return with_times(table, *np.array([times[pair] for pair in pairs], dtype=object).T)


def _unclear(table: Table, labels: NDArray[Any], cause: str) -> InputError:
    wrong = [bool(numbered_parts(label)) for label in labels]
    message = f"this period has a number, but the market's have times, and {cause}"
    hint = "give its time, as in 13:00; or, for hours that end at their number, call the column `hour_ending`"
    return InputError(table.mistakes(wrong, "period", message, hint)[:1] or message)
