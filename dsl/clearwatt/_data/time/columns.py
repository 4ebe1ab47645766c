"""Finds the columns that give a row's time under other names than `period`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.headers import key_of
from clearwatt._data.spelling import each_distinct
from clearwatt._data.table import Table
from clearwatt._data.time.days import lies_within_a_day
from clearwatt._data.time.labels import clock_seconds, kind_of, time_of
from clearwatt._data.time.names import TimeName
from clearwatt._data.time.series import varies_within_series
from clearwatt._data.times import looks_like_time
from clearwatt._data.totals import is_summary

_SAMPLE = 200
_MIDNIGHT = re.compile(r"(?:[ T]0?0:00(?::00(?:\.0+)?)?| 12:00(?::00)? AM)$")
_OTHER_TIMES = re.compile(
    r"HE ?\d\d?|H\d\d?Q\d|[0-2]\d ?- ?[0-2]\d|\d\d? ?[ap]m"
    r"|20\d\d(-[01]\d|-?W[0-5]\d|[- ]?Q[1-4]|[01]\d[0-3]\d(\d\d){0,3})|1[4-9]\d{6}00(000)?"
    r"|(mon|tue|tues|wed|wednes|thu|thurs|fri|sat|satur|sun)(day)?",
    re.IGNORECASE,
)
"""Hours by other names, months, weeks, digits run together, Unix times and weekdays."""
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")


@dataclass(frozen=True)
class Candidate:
    """A column that nothing uses."""

    table: Table
    column: str

    @cached_property
    def name(self) -> TimeName:
        return TimeName.of(self.column)

    @cached_property
    def sample(self) -> list[str]:
        labels = pd.unique(self.table.labels(self.column))[:_SAMPLE]
        return [label for label in labels if label and not is_summary(label)]

    @cached_property
    def holds_times(self) -> bool:
        return bool(self.sample) and all(map(looks_like_time, self.sample))

    @cached_property
    def holds_days(self) -> bool:
        days = [as_day(label) for label in self.sample]
        return bool(days) and all(looks_like_time(day) and not re.search(r":| - ", day) for day in days)

    @property
    def holds_clocks(self) -> bool:
        return bool(self.sample) and all(kind_of(label) == "clock" for label in self.sample)

    @property
    def holds_parts_of_a_day(self) -> bool:
        return bool(self.sample) and all(map(lies_within_a_day, self.sample))

    @property
    def looks_like_time(self) -> bool:
        if self.name.is_of_something_else or not self.sample:
            return False
        is_named = self.name.mentions_time
        fits = (
            (is_named and (self.name.is_only_of_time or re.search(r"\d", label)))
            or looks_like_time(label)
            or kind_of(label) == "clock"
            or _OTHER_TIMES.fullmatch(label)
            for label in self.sample
        )
        return 2 * sum(map(bool, fits)) > len(self.sample)

    @property
    def holds_names(self) -> bool:
        return not self.looks_like_time and any(re.search(r"[^\W\d]", label) for label in self.sample)

    @property
    def is_off_the_clock(self) -> bool:
        """Whether it holds times such as 09:13:22, at which no period starts."""
        clocks = (re.search(r"\d\d?:\d\d(:\d\d)?", label) for label in self.sample)
        return any(second % 300 for clock in clocks if clock for second in clock_seconds(clock[0]))

    @property
    def is_plainly_time(self) -> bool:
        if not self.looks_like_time or self.is_off_the_clock:
            return False
        if self.name.counts_periods and not self.holds_times and not self.holds_clocks:
            return all(kind_of(label) == "number" or lies_within_a_day(label) for label in self.sample)
        are_hours = self.holds_parts_of_a_day and not any(map(str.isdigit, self.sample))
        return self.name.is_only_of_time and (self.holds_times or self.holds_days or are_hours)


def as_day(label: str) -> str:
    """A date without the midnight that spreadsheets add, and with dashes if it was `20260115`."""
    found = _COMPACT_DATE.fullmatch(label)
    return "-".join(found.groups()) if found else _MIDNIGHT.sub("", label)


def lists_exceptions(table: Table) -> bool:
    """True of `unit_limits`, whose rows need no figure, and say what differs in some periods."""
    return not any(column.required and column.kind == "number" for column in table.schema.columns)


def period_column(candidates: list[Candidate], has_until: bool) -> Candidate | None:
    """The one that plainly stands for a missing `period`, if there is one."""
    plain = [candidate for candidate in candidates if candidate.is_plainly_time]
    has_ends = has_until or any(c.name.is_of_ends for c in plain)
    if not any(
        c.name.is_of_periods
        or (has_ends and c.name.is_of_starts)
        or (c.name.is_of_days and lists_exceptions(c.table))
        or varies_within_series(c.table, c.column)
        for c in plain
    ):
        return None

    def rank(candidate: Candidate) -> tuple[bool, ...]:
        has_offset = kind_of(candidate.sample[0]) == "time" and bool(time_of(candidate.sample[0]).tzinfo)
        is_utc = candidate.name.zone == "UTC"
        whole = candidate.holds_times
        name = candidate.name
        return (
            candidate.holds_days,
            not whole,
            name.is_of_ends,
            not name.is_of_periods,
            not (has_offset or is_utc),
        )

    return min(plain, key=rank)


def end_column(candidates: list[Candidate], start: TimeName) -> Candidate | None:
    """`Delivery End` beside `Delivery Start`."""
    ends = [c for c in candidates if c.name.is_of_ends and (c.holds_times or c.holds_clocks)]
    return next((c for c in ends if c.name.zone == start.zone and not start.is_of_ends), None)


def day_column(candidates: list[Candidate], beside_clocks: bool) -> Candidate | None:
    """`Start Date` goes with `Start Time`, but beside a period's number it is when something else began."""
    candidates = [c for c in candidates if beside_clocks or not c.name.is_of_starts]
    days = [c for c in candidates if c.name.is_only_of_time and not c.name.is_of_ends and c.holds_days]
    return min(days, key=lambda candidate: not candidate.name.is_of_periods, default=None)


def days_in_parts(candidates: list[Candidate]) -> NDArray[Any] | None:
    """The dates that columns `year`, `month` and `day` spell together."""
    by_key = {key_of(c.column): c.table.labels(c.column) for c in candidates}
    if not by_key.keys() >= {"year", "month", "day"}:
        return None
    texts = np.asarray(by_key["year"] + "-" + by_key["month"] + "-" + by_key["day"])
    try:
        return each_distinct(texts, lambda text: str(date(*map(int, text.split("-")))))
    except (ValueError, TypeError, OverflowError):
        return None
