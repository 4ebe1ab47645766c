"""The set `period`: which periods a market has, and in what order they run."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from clearwatt._data.table import Table
from clearwatt._data.time.labels import clock_seconds, kind_of, numbered_parts, seconds, time_of
from clearwatt._data.time.spreading import spread_tables
from clearwatt._data.times import is_number, is_serial_date, parse_time
from clearwatt._errors import InputError

__all__ = ["PERIOD", "align_periods", "parse_time", "period_columns"]

PERIOD = "period"


def period_columns(table: Table) -> list[str]:
    """The columns whose labels are periods."""
    return [column.name for column in table.schema.columns if column.refers_to == PERIOD]


def align_periods(
    tables: Mapping[str, Table], only: Iterable[str] | None, *, by_spacing: bool = True
) -> tuple[list[str], dict[str, Table]]:
    """The periods in order, and the tables with one spelling for each period, and no stretches.

    With `only`, those are the periods, and rows that name any other are left out. Without `by_spacing`,
    hourly rows among shorter periods hold in one period each.
    """
    wanted = None if only is None else list(only)
    tables = spread_tables(
        tables, wanted, lambda names: sorted(names, key=_sort_key(names, tables)), by_spacing
    )
    named = (label for t in tables.values() for c in period_columns(t) for label in pd.unique(t.labels(c)))
    labels = [label for label in dict.fromkeys([*(wanted or ()), *named]) if label]
    key = _sort_key(labels, tables)
    spelling: dict[Any, str] = {}
    for label in [*(wanted or ()), *sorted(labels, key=lambda label: (len(label), label))]:
        spelling.setdefault(key(label), label)
    renamed = {label: spelling[key(label)] for label in labels} | {"": ""}
    periods = sorted({renamed[label] for label in (labels if wanted is None else wanted)}, key=key)
    aligned = {name: _aligned(table, renamed, periods) for name, table in tables.items()}
    return periods, aligned


def _aligned(table: Table, renamed: dict[str, str], periods: list[str]) -> Table:
    frame = table.frame
    for column in period_columns(table) if len(table) else ():
        if any(old != new for old, new in renamed.items()):
            frame = frame.assign(**{column: frame[column].map(renamed)})
        if len(periods) + 1 < len(renamed):
            frame = frame[frame[column].isin([*periods, ""])]
    table = table.with_frame(frame)
    if table.schema.index and period_columns(table):
        message = "this period has a row already, spelled otherwise or in a stretch"
        table.refuse(frame.duplicated(list(table.schema.index)), PERIOD, message)
    return table


def _sort_key(labels: list[str], tables: Mapping[str, Table]) -> Callable[[str], Any]:
    kinds = {label: _kind(label) for label in labels}
    present = set(kinds.values())
    is_dated = any("time" in kind or "day" in kind for kind in present)
    if (is_dated and len(present) > 1) or present == {"a number", "an hour on the clock"}:
        odd = next(label for label in labels if kinds[label] != kinds[labels[0]])
        places = [
            mistake.position
            for table in tables.values()
            for column in period_columns(table)
            for mistake in table.mistakes(table.labels(column) == odd, column, "")[:1]
        ]
        raise InputError(
            f"the period `{odd}` is {kinds[odd]}, but `{labels[0]}` is {kinds[labels[0]]}",
            places[0] if places else None,
            "a spreadsheet may have saved dates as serial numbers: format the column as dates"
            if any(map(is_serial_date, labels))
            else "name all periods in one way, so that they have an order",
        )
    if present == {"a number"}:
        return float
    if any("time" in kind for kind in present):
        return lambda label: seconds(time_of(label))
    if all(map(numbered_parts, labels)):
        return _numbers_in
    if present == {"an hour on the clock"}:
        return lambda label: tuple(clock_seconds(label))
    if len({re.sub(r"[0-9]+", "0", label) for label in labels}) == 1:
        return _numbers_in
    return {label: rank for rank, label in enumerate(labels)}.__getitem__


def _kind(label: str) -> str:
    if numbered_parts(label):
        return "a day's numbered period"
    if time := parse_time(label):
        return "a time with an offset" if time.tzinfo else "a time with no offset"
    if kind_of(label) == "clock":
        return "an hour on the clock"
    return "a number" if is_number(label) else "a name"


def _numbers_in(label: str) -> tuple[tuple[int, str], ...]:
    """A key that puts H9 before H10."""
    return tuple((len(digits), digits) for digits in re.findall(r"0*([0-9]+)", label))
