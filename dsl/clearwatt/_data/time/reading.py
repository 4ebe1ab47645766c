"""Gathers all that a table says of each row's time into its period and its end."""

from __future__ import annotations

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
from clearwatt._data.table import UNTIL, Table, Timing, ends_of, refuse_cells, with_times
from clearwatt._data.time import columns
from clearwatt._data.time.clock_changes import in_zone, repeated_hours
from clearwatt._data.time.columns import Candidate
from clearwatt._data.time.day_columns import with_days
from clearwatt._data.time.days import with_its_day
from clearwatt._data.time.labels import HOUR, kind_of, seconds, spelled, time_of
from clearwatt._data.time.names import TimeName
from clearwatt._data.time.ranges import end_after, starts_and_ends
from clearwatt._data.time.unread import unread_stretches, unread_times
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
    if not written and (found := columns.period_column(unused, bool(end))):
        written, table = found.column, _renamed(table, found.column, "period")
        unused.remove(found)
        hint = f"set `{mapping(written, 'period')}` for the table to say so, or list it in `own_columns`"
        table = table.warned(
            Mistake(f"`{written}` is read as `period`", table.position(None, "period"), hint)
        )
    name = TimeName.of(written)
    if written and not end and (other := columns.end_column(unused, name)):
        if key_of(written) == "period":
            message = f"`{other.column}` is not read as the end of each row's stretch"
            hint = f"if it is, set `{mapping(other.column, UNTIL)}`; if not, list it in `own_columns`"
            table = table.warned(Mistake(message, table.position(None, other.column), hint))
        else:
            end = unused.pop(unused.index(other))
    table = replace(table, timing=Timing(spare=until, zone=name.zone, counts=name.counts))
    if written:
        refuse_summary_periods(table)
        table = _with_ends(_renamed(table, end.column, until) if end else table, bool(end), options)
        table, name = with_days(table, unused, name, options)
        table = _placed(_from_ends(table, name) if name.is_of_ends else table, options)
    elif end:
        message = f"`{end.column}` has no effect, since there is no `period` beside it"
        table = table.warned(Mistake(message, table.position(None, end.column)))
    return table.warned(*unread_times(table, unused), *(() if written else unread_stretches(table, unused)))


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


def _with_ends(table: Table, has_until: bool, options: ReadOptions) -> Table:
    """Both columns are read together, so that either can show the order of day and month."""
    labels, until = table.labels("period"), table.timing.spare
    given = table.labels(until) if has_until else labels[:0]
    read, ends, faults = starts_and_ends(np.concatenate([labels, given]), options.date_order)
    count = len(labels)
    refuse_cells(table, "period", [fault._replace(cells=fault.cells[:count]) for fault in faults])
    starts, ends = read[:count], ends[:count]
    if has_until:
        refuse_cells(table, until, [fault._replace(cells=fault.cells[count:]) for fault in faults])
        pairs = list(zip(starts, read[count:], strict=True))
        whole = {pair: end_after(*pair) for pair in set(pairs)}
        twice = Fault((given != "") & (ends != ""), "but the period is a range, with an end of its own")
        refuse_cells(table, until, [twice])
        ends = np.where(given == "", ends, np.array([whole[pair] for pair in pairs], dtype=object))
        table = replace(table, timing=replace(table.timing, until=until))
    if any("24:00" in label for label in pd.unique(labels[(ends == "") & (labels != starts)])):
        table = table if table.timing.counts == "HE" else table.warned(_hour_24(table, labels))
    return with_times(table, starts, ends)


def _hour_24(table: Table, labels: NDArray[Any]) -> Mistake:
    message = "24:00 is read as the start of the next day's first period"
    hint = "if each time is the end of its period, call the column `period_ending`"
    return table.mistakes(["24:00" in label for label in labels], "period", message, hint)[0]


def _from_ends(table: Table, name: TimeName) -> Table:
    """Times that end their periods become the periods' starts."""
    labels, ends = table.labels("period"), ends_of(table)
    times = {
        label: time_of(label) for label in pd.unique(labels[ends == ""]) if kind_of(label) in ("time", "date")
    }
    if "time" not in map(kind_of, times):
        return table
    gaps = np.diff(np.unique([seconds(time) for time in times.values()]))
    if not name.is_of_hours and not (gaps.size and (gaps.min() <= HOUR or len(set(gaps)) == 1 < gaps.size)):
        message = "this is when a period ends, but the times do not show how long the period is"
        raise InputError(message, table.position(0, "period"), "give its start, in a column `period`")
    length = timedelta(seconds=HOUR if name.is_of_hours else gaps.min())
    starts = {label: spelled(time - length) for label, time in times.items()}
    is_end = np.isin(labels, list(times)) & (ends == "")
    earlier = each_distinct(labels, lambda label: starts.get(label, label))
    return with_times(table, np.where(is_end, earlier, labels), np.where(is_end, labels, ends))


def _placed(table: Table, options: ReadOptions) -> Table:
    """With offsets, where a setting gives the zone or a repeated hour needs it."""
    whole, zone = with_its_day(table), table.timing.zone or options.timezone
    rows = next(repeated_hours(whole), None) if zone != "UTC" else None
    if rows is None:
        return in_zone(table, zone) if options.timezone and zone else table
    label = whole.labels("period")[rows[0]]
    is_time = kind_of(label) == "time"
    if zone and is_time:
        return in_zone(whole, zone)
    raise InputError(
        f"`{label}` is here twice on a night when clocks go back, and the two hours would be merged",
        table.position(int(rows[len(rows) // 2]), "period"),
        "set `timezone` for the table, such as `timezone: Europe/Berlin`, or write the times with offsets"
        if is_time
        else "number that day's hours from 1 to 25",
    )
