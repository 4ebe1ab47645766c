"""Which periods a market has, when some of its rows are stretches.

A row that names one time makes a period. So do ranges that follow one another, such as a day's hours. Any
other stretch only covers the periods that there are, unless there would be none for it nearby.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from statistics import median_low

from clearwatt._data.time.axis import Axis, Periods, Span
from clearwatt._data.time.labels import DAY, HOUR, clock_seconds, kind_of, time_of
from clearwatt._data.time.stretches import Stretches

_NEARBY = 24
_CHANGING_SUNDAYS = ("0 03", "0 04", "0 10", "0 11")


def own_periods(
    tables: dict[str, Stretches], wanted: Sequence[str], axis: Axis
) -> tuple[Periods, dict[str, Stretches]]:
    if axis.kind == "name":
        return Periods(axis, axis.names), tables
    points = sorted({x for found in tables.values() for x in found.points}, key=lambda x: (len(x), x))
    named = dict[float, str]()
    for label in filter(axis.holds, [*wanted, *points]):
        named.setdefault(axis.place(label), label)
    has_points, tables = bool(points), dict(tables)
    spans = {name: found for name, stretches in tables.items() if (found := _dated(stretches, axis))}
    own = {axis.place(label): label for label in points if axis.holds(label)}
    ranges = dict[str, dict[Span, str]]()
    for name in sorted(spans, key=lambda name: (not _is_series(spans[name]), _usual_length(spans[name]))):
        made = _made(spans[name], Periods(axis, list(own.values())))
        ranges[name] = {span: spans[name][span] for span in made}
        for span in made:
            label = _start(spans[name][span], has_points)
            own.setdefault(axis.place(label), label)
        if not _is_series(spans[name]):
            long = [s in made and s.length > axis.unit and s.length != DAY for s in tables[name].spans]
            warnings = tables[name].first(long, "counts as one period, since no row names any within it")
            periods = Periods(axis, list(own.values()))
            if any(periods.within(span).size == 1 for span in made):
                tables[name] = replace(tables[name], table=tables[name].table.warned(*warnings))
    periods = Periods(axis, list((own | named).values()))
    for name in ranges if axis.kind in ("time", "clock") else ():
        tables[name] = _with_lengths(tables[name], ranges[name], periods)
    return periods, tables


def _with_lengths(stretches: Stretches, ranges: dict[Span, str], periods: Periods) -> Stretches:
    single = {s: x for s, x in ranges.items() if kind_of(x) != "date" and periods.within(s).size == 1}
    if not single:
        return stretches
    usual, table = _usual_length(single), stretches.table
    lengths = tuple(
        timedelta(seconds=span.length)
        for span, label in single.items()
        if not (abs(span.length - usual) == HOUR and _may_change_clocks(label))
    )
    timing = replace(table.timing, lengths=lengths, names_periods=2 * len(single) > len(periods.labels))
    return replace(stretches, table=replace(table, timing=timing))


def _may_change_clocks(label: str) -> bool:
    return kind_of(label) == "time" and time_of(label).strftime("%w %m") in _CHANGING_SUNDAYS


def _dated(stretches: Stretches, axis: Axis) -> dict[Span, str]:
    """The spans that could be periods, shortest first, and the label with which each starts."""
    pairs = zip(stretches.spans, stretches.labels, strict=True)
    found = {span: label for span, label in pairs if span and axis.holds(label)}
    return dict(sorted(found.items(), key=lambda item: item[0].length))


def _is_series(spans: dict[Span, str]) -> bool:
    starts, stops = {span.start for span in spans}, {span.stop for span in spans}
    return 2 * sum(span.stop in starts or span.start in stops for span in spans) > len(spans)


def _usual_length(spans: dict[Span, str]) -> float:
    return median_low(span.length for span in spans)


def _made(spans: dict[Span, str], known: Periods) -> set[Span]:
    """The spans whose starts are periods."""
    axis, usual = known.axis, _usual_length(spans)
    longest = max(known.step, axis.unit)
    if known.labels and (axis.kind == "numbered" or _has_offsets(known)):
        spans = {span: label for span, label in spans.items() if kind_of(label) != "date"}
    if spans and (not known.labels or (_is_series(spans) and usual <= longest)):
        made = {span for span in spans if span.length <= usual}
        for length in sorted({span.length for span in spans} - {span.length for span in made}):
            periods = Periods(axis, [*known.labels, *(spans[span] for span in made)])
            made |= {span for span in spans if span.length == length and not periods.within(span).size}
        return made
    reach = _NEARBY * axis.unit
    return {
        span
        for span in spans
        if span.length <= longest
        and not known.within(span).size
        and not known.cuts(span.start, span.scale)
        and known.within(span._replace(start=span.start - reach, stop=span.stop + reach)).size
    }


def _has_offsets(periods: Periods) -> bool:
    return periods.axis.kind == "time" and bool(time_of(periods.labels[0]).tzinfo)


def _start(label: str, has_points: bool) -> str:
    """A range of clocks keeps its whole label, unless other periods are named by their starts."""
    clocks = clock_seconds(label)
    return f"{clocks[0] // 3600:02}:{clocks[0] // 60 % 60:02}" if has_points and clocks[1:] else label
