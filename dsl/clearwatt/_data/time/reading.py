"""Gathers all that a table says of each row's time into its period and its end."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.headers import key_of, mapping
from clearwatt._data.numbers import Fault
from clearwatt._data.options import ReadOptions
from clearwatt._data.spelling import each_distinct
from clearwatt._data.table import UNTIL, Table, Timing, cell_mistakes, ends_of, with_times
from clearwatt._data.time import columns
from clearwatt._data.time.clock_changes import in_zone, repeated_hours
from clearwatt._data.time.columns import Candidate
from clearwatt._data.time.days import lies_within_a_day, on_days
from clearwatt._data.time.labels import HOUR, kind_of, seconds, spelled, time_of
from clearwatt._data.time.names import TimeName
from clearwatt._data.time.ranges import end_after, starts_and_ends
from clearwatt._data.time.series import varies_within_series
from clearwatt._data.times import iso_periods
from clearwatt._data.totals import refuse_summary_periods
from clearwatt._errors import InputError, Mistake


def with_times_read(table: Table, written: str, options: ReadOptions) -> Table:
    """`written` is the file's own name for the column `period`, if it has one."""
    own = {key_of(name) for name in (*table.schema.own_columns, *options.own_columns)}
    unused = [
        Candidate(table, name)
        for name in table.source.header
        if not table.schema.column(name) and not any(table.find(mine) == name for mine in own)
    ]
    until = UNTIL if UNTIL not in own and not table.schema.column(UNTIL) else f"period_{UNTIL}"
    end = next((c for c in unused if key_of(c.column) == key_of(until)), None)
    unused = [candidate for candidate in unused if candidate is not end]
    if not written and (found := columns.period_column(unused)):
        written, table = found.column, _renamed(table, found.column, "period")
        unused.remove(found)
        hint = f"set `{mapping(written, 'period')}` for the table to say so, or list it in `own_columns`"
        table = table.warned(
            Mistake(f"`{written}` is read as `period`", table.position(None, "period"), hint)
        )
    if written and not end and (end := columns.end_column(unused, TimeName.of(written))):
        unused.remove(end)
    name = TimeName.of(written)
    counts = "" if not name.is_of_hours else "HE" if name.is_of_ends else "H"
    table = replace(table, timing=Timing(spare=until, zone=name.zone, counts=counts))
    if written:
        refuse_summary_periods(table)
        table = _with_ends(_renamed(table, end.column, until) if end else table, bool(end), options)
        table = _with_days(table, unused, name, options)
        table = _placed(_from_ends(table, name) if name.is_of_ends else table, options)
    elif end:
        message = f"`{end.column}` has no effect, since there is no `period` beside it"
        table = table.warned(Mistake(message, table.position(None, end.column)))
    return table.warned(*_unread_times(table, unused))


def _renamed(table: Table, old: str, new: str) -> Table:
    if old == new:
        return table
    source = replace(
        table.source,
        header=tuple(new if name == old else name for name in table.source.header),
        cell_of={new if name == old else name: cell for name, cell in table.source.cell_of.items()},
    )
    frame = table.frame.assign(**{old: table.labels(old)}).drop(columns=new, errors="ignore")
    return replace(table, frame=frame.rename(columns={old: new}), source=source)


def _checked(table: Table, column: str, faults: list[Fault]) -> None:
    if mistakes := cell_mistakes(table, column, faults):
        raise InputError(mistakes)


def _with_ends(table: Table, has_until: bool, options: ReadOptions) -> Table:
    """Both columns are read together, so that either can show the order of day and month."""
    labels, until = table.labels("period"), table.timing.spare
    given = table.labels(until) if has_until else labels[:0]
    read, ends, faults = starts_and_ends(np.concatenate([labels, given]), options.date_order)
    count = len(labels)
    _checked(table, "period", [fault._replace(cells=fault.cells[:count]) for fault in faults])
    starts, ends = read[:count], ends[:count]
    if has_until:
        _checked(table, until, [fault._replace(cells=fault.cells[count:]) for fault in faults])
        pairs = list(zip(starts, read[count:], strict=True))
        whole = {pair: end_after(*pair) for pair in set(pairs)}
        twice = Fault((given != "") & (ends != ""), "but the period is a range, with an end of its own")
        _checked(table, until, [twice])
        ends = np.where(given == "", ends, np.array([whole[pair] for pair in pairs], dtype=object))
        table = replace(table, timing=replace(table.timing, until=until))
    if any("24:00" in label for label in pd.unique(labels[(ends == "") & (labels != starts)])):
        table = table if table.timing.counts == "HE" else table.warned(_hour_24(table, labels))
    return with_times(table, starts, ends)


def _hour_24(table: Table, labels: NDArray[Any]) -> Mistake:
    message = "24:00 is read as the start of the next day's first period"
    hint = "if each time is the end of its period, call the column `period_ending`"
    return table.mistakes(["24:00" in label for label in labels], "period", message, hint)[0]


def _with_days(table: Table, unused: list[Candidate], name: TimeName, options: ReadOptions) -> Table:
    labels = table.labels("period")
    distinct = [label for label in pd.unique(labels) if label]
    if not unused or not distinct:
        return table
    if all(kind_of(columns.as_day(label)) == "date" for label in distinct):
        parts = [c for c in unused if c.is_plainly_time and c.name.is_of_periods and c.holds_parts_of_a_day]
        if len(parts) != 1 or not varies_within_series(table, parts[0].column, "period"):
            return table
        days, name = each_distinct(labels, columns.as_day), parts[0].name
        counts = "" if not name.is_of_hours else "HE" if name.is_of_ends else "H"
        table = replace(table, timing=replace(table.timing, counts=counts))
        table = on_days(with_times(table, table.labels(parts[0].column), ends_of(table)), days)
        return _from_ends(table, name) if name.is_of_ends else table
    if not all(map(lies_within_a_day, distinct)):
        return table
    if column := columns.day_column(unused):
        days, faults = iso_periods(
            each_distinct(table.labels(column.column), columns.as_day), options.date_order
        )
        if len(column.sample) == 1 and faults:
            return table
        _checked(table, column.column, faults)
        _checked(table, column.column, [Fault(each_distinct(days, _is_no_day).astype(bool), "not a date")])
        if len(column.sample) > 1 and (blank := (days == "") & (labels != "")).any():
            raise InputError(table.mistakes(blank, column.column, f"`{column.column}` is blank"))
    elif (spelled_out := columns.days_in_parts(unused)) is not None:
        days = spelled_out
    else:
        return table
    if len(only := set(days) - {""}) == 1:
        if not (kind_of(distinct[0]) == "clock" and (name.words != {"period"} or _has_twice(labels))):
            return replace(table, timing=replace(table.timing, day=only.pop()))
        days = np.full(len(table), only.pop(), dtype=object)
    return on_days(table, days)


def _is_no_day(label: str) -> bool:
    return bool(label) and kind_of(label) != "date"


def _has_twice(labels: NDArray[Any]) -> bool:
    """Whether some of the labels have more rows than others, as on the night that repeats an hour."""
    return len(set(np.unique(labels, return_counts=True)[1])) > 1


def _from_ends(table: Table, name: TimeName) -> Table:
    """Times that end their periods become the periods' starts."""
    labels, ends = table.labels("period"), ends_of(table)
    times = {label: time_of(label) for label in pd.unique(labels[ends == ""]) if kind_of(label) == "time"}
    if not times:
        return table
    gaps = np.diff(np.unique([seconds(time) for time in times.values()]))
    if not name.is_of_hours and not gaps.size:
        message = "this is when a period ends, but one time does not show how long the period is"
        raise InputError(message, table.position(0, "period"), "give its start, in a column `period`")
    length = timedelta(seconds=HOUR if name.is_of_hours else gaps.min())
    starts = {label: spelled(time - length) for label, time in times.items()}
    is_end = np.isin(labels, list(times)) & (ends == "")
    earlier = each_distinct(labels, lambda label: starts.get(label, label))
    return with_times(table, np.where(is_end, earlier, labels), np.where(is_end, labels, ends))


def _placed(table: Table, options: ReadOptions) -> Table:
    if options.timezone:
        return in_zone(table, table.timing.zone or options.timezone)
    rows = next(repeated_hours(table), None) if table.timing.zone != "UTC" else None
    if rows is None:
        return table
    if table.timing.zone:
        return in_zone(table, table.timing.zone)
    label = table.labels("period")[rows[0]]
    raise InputError(
        f"`{label}` is here twice on a night when clocks go back, and the two hours would be merged",
        table.position(int(rows[len(rows) // 2]), "period"),
        "set `timezone` for the table, such as `timezone: Europe/Berlin`, or write the times with offsets",
    )


def _unread_times(table: Table, unused: list[Candidate]) -> Iterator[Mistake]:
    """Rows that only an unused column of times tells apart are never added up."""
    has_subjects = any(column.required and column.kind == "text" for column in table.schema.columns)
    for candidate in unused:
        name = candidate.column
        if candidate.looks_like_time and varies_within_series(table, name, "period"):
            fix = f"set `{mapping(name, 'period')}` for the table"
            mistake = Mistake(
                f"`{name}` looks like time, but rows that differ in it would be added into one period",
                table.position(None, name),
                ("give the whole time in `period`" if table.given("period") else fix)
                + "; if it is your own data, list it in `own_columns`",
            )
            if not (has_subjects and candidate.is_off_the_clock):
                raise InputError([mistake])
            if not table.given("period"):
                yield mistake
