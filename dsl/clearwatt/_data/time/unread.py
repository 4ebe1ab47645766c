"""Rows that only an unused column of times tells apart are never added up."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt._data.headers import mapping
from clearwatt._data.table import Table
from clearwatt._data.time.columns import Candidate
from clearwatt._data.time.series import varies_within_series
from clearwatt._errors import InputError, Mistake

_PERIODS_IN_A_DAY = (23, 24, 25, 46, 48, 50, 92, 96, 100)


def unread_times(table: Table, unused: list[Candidate]) -> Iterator[Mistake]:
    """Refuses the table where such a column looks like time, and warns where it only counts the rows."""
    has_subjects = any(column.required and column.kind == "text" for column in table.schema.columns)
    names = [c.column for c in unused if c.holds_names]
    for candidate in unused:
        name = candidate.column
        # Each customer's own date of signing is no period, but a column called `date` may well be.
        others = () if candidate.name.is_only_of_time and not candidate.name.is_of_starts else names
        if candidate.looks_like_time and varies_within_series(table, name, "period", *others):
            mistake = _mistake(table, candidate, "looks like time")
            if not (has_subjects and candidate.is_off_the_clock):
                raise InputError([mistake])
            yield from () if table.given("period") else [mistake]
        elif not (has_subjects or table.given("period")) and (count := _count(table, name, names)) > 2:
            mistake = _mistake(table, candidate, "may number the periods")
            if count in _PERIODS_IN_A_DAY or count % 24 == 0:
                raise InputError([mistake])
            yield mistake


def _count(table: Table, column: str, names: list[str]) -> int:
    """How far a column counts from 0 or 1, if it is all that tells rows apart."""
    labels = {label.lstrip("HhTtPp0") or "0" for label in set(table.labels(column))}
    counts = any(labels == set(map(str, range(first, first + len(labels)))) for first in (0, 1))
    return len(labels) if counts and varies_within_series(table, column, *names) else 0


def _mistake(table: Table, candidate: Candidate, doubt: str) -> Mistake:
    name = candidate.column
    if table.given("period") and (candidate.name.is_only_of_time or not candidate.holds_days):
        fix = "give the whole time in `period`"
    else:
        fix = f"set `{mapping(name, 'date' if table.given('period') else 'period')}` for the table"
    return Mistake(
        f"`{name}` {doubt}, but rows that differ in it would be added into one period",
        table.position(None, name),
        f"{fix}; if it is your own data, list it in `own_columns`",
    )
