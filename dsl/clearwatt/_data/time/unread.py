"""Rows that only an unused column of times tells apart are never added up."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt._data.headers import mapping, mappings
from clearwatt._data.table import UNTIL, Table
from clearwatt._data.time.columns import Candidate, lists_exceptions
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


def unread_stretches(table: Table, unused: list[Candidate]) -> Iterator[Mistake]:
    """Where rows have no period, a column that may say when they start or end."""
    times = [c for c in unused if c.holds_times or c.holds_clocks or (c.name.is_of_outages and c.sample)]
    start = next((c for c in times if c.name.is_of_starts), None)
    end = next((c for c in times if c.name.mentions_an_end and c is not start), None)
    if start and end:
        is_sure = lists_exceptions(table) or start.name.is_of_outages or not start.holds_days
        found, setting = start, mappings({start.column: "period", end.column: UNTIL})
    else:
        doubtful = (c for c in times if c is start or lists_exceptions(table))
        if not (first := next((c for c in doubtful if not c.name.is_of_something_else), None)):
            return
        is_sure = lists_exceptions(table) and (first is start or first.name.is_of_outages)
        found, setting = first, mapping(first.column, "period")
    mistake = Mistake(
        f"`{found.column}` looks like time, but with no `period` each row holds in every period",
        table.position(None, found.column),
        f"set `{setting}` for the table; if it is your own data, list it in `own_columns`",
    )
    if is_sure:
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
