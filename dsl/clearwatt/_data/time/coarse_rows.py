"""What the spacing of a series shows: that its rows are hourly, or that a bare date in it is midnight."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.time.axis import Axis, Periods, Span, usual_step
from clearwatt._data.time.labels import DAY, HOUR, kind_of, time_of
from clearwatt._data.time.series import series_of
from clearwatt._data.time.stretches import Stretches

_GRAINS = {DAY: "at midnight", HOUR: "on the hour", 1800: "on the half-hour", 900: "on the quarter-hour"}
_SAY_SO = "give `until`, or a range such as 10:00 - 11:00, to say how long each row holds"


def with_midnights(stretches: Stretches, axis: Axis) -> Stretches:
    """Spreadsheets leave out 00:00, so a date that leads on to a series' next two times is that midnight."""
    is_day = [
        bool(span and span.length == DAY and kind_of(label) == "date")
        for label, span in zip(stretches.labels, stretches.spans, strict=True)
    ]
    if axis.kind != "time" or not any(is_day) or not stretches.points:
        return stretches
    places, midnights = _places(stretches, axis), list[int]()
    for rows in _series(stretches):
        times = set(places[rows][~np.isnan(places[rows])].tolist())
        step = usual_step(np.array(list(times)))
        for row in (row for row in rows.tolist() if is_day[stretches.codes[row]] and 0 < step < DAY):
            day = axis.place(stretches.labels[stretches.codes[row]], "wall")
            leads = {day + step, day + 2 * step} <= times
            closes = {day - step * count for count in range(1, int(DAY // step))} <= times
            midnights += [row] * ((leads or closes) and day not in times)
    return stretches.changed(
        np.array(midnights, dtype=int), dict.fromkeys(stretches.codes[midnights].tolist())
    )


def with_coarse_rows(stretches: Stretches, periods: Periods) -> Stretches:
    """A series of three or more hourly rows, in a market of shorter periods, holds for whole hours."""
    axis, step = periods.axis, periods.step
    if axis.kind not in ("time", "clock") or not 0 < step < DAY / 2 or stretches.table.timing.is_spread:
        return stretches
    places, grains = _places(stretches, axis), [g for g in _GRAINS if g > step and not g % step]
    if not any((places % grain == 0).any() for grain in grains):
        return stretches
    whole, doubtful = dict[int, list[int]](), dict[int, list[int]]()
    every = periods.places("wall")[0]
    for rows in _series(stretches):
        rows = rows[~np.isnan(places[rows])]
        times = np.unique(places[rows])
        grain = next((grain for grain in grains if not (times % grain).any()), None)
        if grain and len(times) > 1:
            steady = np.diff(times) == grain
            is_plain = (steady[1:] & steady[:-1]).any() or np.isin(every - every % grain, times).all()
            if is_plain or steady.any() or grain == HOUR:
                (whole if is_plain and grain < DAY else doubtful).setdefault(grain, []).extend(rows.tolist())
    for grain, found in doubtful.items():
        message = f"the rows for this are all {_GRAINS[grain]}, but each holds for {step / 60:g} minutes only"
        stretches = _warned(stretches, found, message)
    for grain, found in whole.items():
        message = f"the rows for this are {grain / 60:g} minutes apart, so each holds for all that time"
        spans = {at: _span(stretches.labels[at], grain, axis) for at in set(stretches.codes[found].tolist())}
        stretches = _warned(stretches, found, message).changed(np.array(found), dict(spans))
    return stretches


def _span(label: str, length: int, axis: Axis) -> Span:
    is_local = axis.kind == "time" and not time_of(label).tzinfo
    return Span(start := axis.place(label), start + length, "wall" if is_local else "instant")


def _warned(stretches: Stretches, rows: list[int], message: str) -> Stretches:
    table = stretches.table
    warnings = table.mistakes(np.arange(len(table)) == min(rows), "period", message, _SAY_SO)
    return replace(stretches, table=table.warned(*warnings))


def _places(stretches: Stretches, axis: Axis) -> NDArray[np.float64]:
    """For each row that names one period, its time on the wall."""
    places = [
        axis.place(label, "wall") if span is None and axis.holds(label) else np.nan
        for label, span in zip(stretches.labels, stretches.spans, strict=True)
    ]
    return np.array(places, dtype=float)[stretches.codes]


def _series(stretches: Stretches) -> Iterator[NDArray[np.intp]]:
    series = series_of(stretches.table)
    yield from pd.Series(series).groupby(series).indices.values()
