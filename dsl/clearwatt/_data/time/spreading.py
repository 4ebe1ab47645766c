"""Turns stretches into rows: for the periods that a market's tables name, or for a given list of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import tzinfo

import pandas as pd

from clearwatt._data.spelling import each_distinct
from clearwatt._data.table import Table
from clearwatt._data.time.axis import Axis, Periods
from clearwatt._data.time.clock_changes import in_zone
from clearwatt._data.time.coarse_rows import with_coarse_rows, with_midnights
from clearwatt._data.time.days import numbers_as_times, with_its_day
from clearwatt._data.time.labels import DAY, Kind, kind_of, time_of
from clearwatt._data.time.own_periods import own_periods
from clearwatt._data.time.stretches import Stretches
from clearwatt._errors import Mistake

_FINEST_FIRST: tuple[Kind, ...] = ("time", "numbered", "date", "name", "clock", "number")
_RANGE = re.compile(r"\d{1,3} ?[-\u2013] ?\d{1,3}")


def spread_over(table: Table, periods: Sequence[str], zone: tzinfo | None = None) -> Table:
    """The table with a row for each of `periods` that a row's stretch covers, and with no column `until`.

    `periods` are consecutive ISO 8601 times. Dates, and times with no offset, are local to `zone`. A stretch
    is a row with `until`, a range, a bare date, or one of a series of hourly rows among shorter periods. A
    date with a period's number becomes that period. Any other row keeps its label for the caller to judge,
    and so does a stretch that covers none of `periods`. The result's `warnings` tell what may surprise,
    such as a stretch that reaches beyond `periods`, and its rows still point at their lines in the file.
    """
    if not is_timed(table):
        return table
    among = Periods(Axis("time", zone), periods)
    table = with_its_day(table)
    if any(kind_of(label) == "clock" for label in _labels([table])):
        return table
    table = _numbered(in_zone(table, table.timing.zone) if table.timing.zone else table, among)
    stretches = with_coarse_rows(with_midnights(Stretches.of(table, among.axis), among.axis), among)
    return stretches.spread(among, keep_idle=True).warned(*_beyond(stretches, among))


def spread_tables(
    tables: Mapping[str, Table],
    wanted: Sequence[str] | None,
    in_order: Callable[[list[str]], list[str]],
    by_spacing: bool,
) -> dict[str, Table]:
    """Each table with a row for each period that its stretches cover, among those that are `wanted`."""
    timed = _on_one_calendar({name: t for name, t in tables.items() if is_timed(t)}, wanted or ())
    labels = _labels(timed.values(), wanted or ())
    if not labels and not any(table.timing.until for table in timed.values()):
        return dict(tables)
    kinds = set(map(kind_of, labels))
    kind: Kind = next((kind for kind in _FINEST_FIRST if kind in kinds), "name")
    if kinds >= {"number", "name"}:
        _refuse_ranges_of_numbers(timed.values())
    has_ends = any(table.timing.until for table in timed.values())
    axis = Axis(kind, names=in_order(labels) if kind == "name" and has_ends else ())
    found = {name: with_midnights(Stretches.of(table, axis), axis) for name, table in timed.items()}
    periods, found = own_periods(found, wanted or (), axis)
    if by_spacing:
        found = {name: with_coarse_rows(stretches, periods) for name, stretches in found.items()}
    return {
        **tables,
        **{name: stretches.spread(periods, _kept(periods, wanted)) for name, stretches in found.items()},
    }


def is_timed(table: Table) -> bool:
    return len(table) > 0 and table.schema.has_periods


def _kept(periods: Periods, wanted: Sequence[str] | None) -> set[str] | None:
    """`own_periods` spells a period as it is wanted."""
    return None if wanted is None else set(wanted) & set(periods.labels)


def _labels(tables: Iterable[Table], wanted: Iterable[str] = ()) -> list[str]:
    named = (label for table in tables for label in pd.unique(table.labels("period")))
    return [label for label in dict.fromkeys([*wanted, *named]) if label]


def _on_one_calendar(tables: dict[str, Table], wanted: Sequence[str]) -> dict[str, Table]:
    """A table's one date, or the zone in its header, counts once another table has some other."""
    days, zones = ({getattr(t.timing, key) for t in tables.values()} - {""} for key in ("day", "zone"))
    labels = _labels(tables.values(), wanted)
    if days and (len(days) > 1 or {"time", "date", "numbered"} & set(map(kind_of, labels))):
        tables = {name: with_its_day(table) for name, table in tables.items()}
        labels = _labels(tables.values(), wanted)
    times = [label for label in labels if kind_of(label) == "time"]
    if zones and (len(zones) > 1 or any(time_of(label).tzinfo for label in times)):
        tables = {n: in_zone(t, t.timing.zone) if t.timing.zone else t for n, t in tables.items()}
    if times and any(kind_of(label) == "numbered" for label in labels):
        axis = Axis("time")
        distinct = {axis.place(x): x for x in _labels(tables.values(), wanted) if kind_of(x) == "time"}
        among = Periods(axis, list(distinct.values()))
        tables = {name: _numbered(table, among) for name, table in tables.items()}
    return tables


def _numbered(table: Table, periods: Periods) -> Table:
    """A day's periods are counted from its midnight, even if the list begins later."""
    if not any(kind_of(label) == "numbered" for label in _labels([table])):
        return table
    by_day: dict[str, list[str]] = {}
    step, zone = periods.step, periods.axis.zone
    places, order = periods.places("instant")
    midnight = 0.0
    for place, at in zip(places.tolist(), order.tolist(), strict=True):
        time = time_of(periods.labels[at])
        local = time.astimezone(zone) if zone and time.tzinfo else time
        if (day := str(local.date())) not in by_day:
            start = local.replace(hour=0, minute=0, second=0)
            midnight = periods.axis.place(start.isoformat())
        starts = by_day.setdefault(day, [])
        number = round((place - midnight) / (step or DAY))
        starts += [""] * (number - len(starts)) + [periods.labels[at]]
    return numbers_as_times(table, by_day, step)


def _refuse_ranges_of_numbers(tables: Iterable[Table]) -> None:
    for table in tables:
        is_range = each_distinct(table.labels("period"), lambda label: bool(_RANGE.fullmatch(label)))
        message = "this looks like a range of periods, but it may or may not include its last"
        hint = "give the first in `period`, and the one after the last in `until`"
        table.refuse(is_range, "period", message, hint, most=3)


def _beyond(stretches: Stretches, periods: Periods) -> Iterator[Mistake]:
    covering = [span if span and periods.within(span).size else None for span in stretches.spans]
    early = [bool(s and s.start <= periods.places(s.scale)[0][0] - (periods.step or 1)) for s in covering]
    late = [
        bool(s and periods.step and s.stop > periods.places(s.scale)[0][-1] + periods.step) for s in covering
    ]
    if any(early):
        yield from stretches.first(early, f"holds only from {periods.labels[0]}")
    if any(late):
        yield from stretches.first(late, f"holds only up to the period {periods.labels[-1]}")
