"""Joins a column of dates with one of clocks or numbers."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.numbers import Fault
from clearwatt._data.options import ReadOptions
from clearwatt._data.spelling import each_distinct
from clearwatt._data.table import Table, ends_of, refuse_cells, with_times
from clearwatt._data.time import columns
from clearwatt._data.time.columns import Candidate
from clearwatt._data.time.days import lies_within_a_day, on_days, with_its_day
from clearwatt._data.time.labels import kind_of
from clearwatt._data.time.names import TimeName
from clearwatt._data.time.series import varies_within_series
from clearwatt._data.times import iso_periods


def with_days(
    table: Table, unused: list[Candidate], name: TimeName, options: ReadOptions
) -> tuple[Table, TimeName]:
    """The table, and the name of the column that gave the finer part of its times."""
    labels = table.labels("period")
    distinct = [label for label in pd.unique(labels) if label]
    if not unused or not distinct:
        return table, name
    if all(kind_of(columns.as_day(label)) == "date" for label in distinct):
        parts = [c for c in unused if c.is_plainly_time and c.name.is_of_periods and c.holds_parts_of_a_day]
        if len(parts) != 1 or not varies_within_series(table, parts[0].column, "period"):
            return table, name
        table = replace(table, timing=replace(table.timing, counts=parts[0].name.counts, dates_stand=True))
        table = with_times(table, table.labels(parts[0].column), ends_of(table))
        return on_days(table, each_distinct(labels, columns.as_day)), parts[0].name
    are_clocks = any(kind_of(label) in ("clock", "time") for label in distinct)
    column = columns.day_column(unused, are_clocks)
    table = replace(table, timing=replace(table.timing, dates_stand=column is not None))
    if not all(map(lies_within_a_day, distinct)):
        return table, name
    days = _days(table, column.column, options) if column else columns.days_in_parts(unused)
    if days is None:
        return table, name
    if len(only := set(days) - {""}) > 1:
        return on_days(table, days), name
    table = replace(table, timing=replace(table.timing, day=only.pop()))
    return with_its_day(table) if are_clocks and name.words != {"period"} else table, name


def _days(table: Table, column: str, options: ReadOptions) -> NDArray[Any] | None:
    """The column's dates. One date that cannot be read tells no rows apart, so it is passed over."""
    written = each_distinct(table.labels(column), columns.as_day)
    days, faults = iso_periods(written, options.date_order)
    no_day = each_distinct(days, lambda day: bool(day) and kind_of(day) != "date").astype(bool)
    if len(set(written) - {""}) == 1:
        return None if no_day.any() or faults else days
    refuse_cells(table, column, faults or [Fault(no_day, "not a date")])
    table.refuse((days == "") & (table.labels("period") != ""), column, f"`{column}` is blank")
    return days
