"""Turns a chart's marks into arrays of numbers on a common axis."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from clearwatt_report._chart import Bars, Chart, Mark, Points, Ranges, Reference, Steps, Values

Floats: TypeAlias = np.typing.NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Trace:
    kind: type[Mark]
    name: str
    x: Floats
    y: Floats
    """The value, or the far end of a bar or range."""
    base: Floats
    """The near end of a bar or range. For other marks it equals `y`."""
    labels: tuple[str, ...] = ()
    muted: bool = False
    """Whether it stands for many marks, and so is grey."""


@dataclass(frozen=True, eq=False)
class Plot:
    traces: tuple[Trace, ...]
    labels: tuple[str, ...] | None
    """The labels at 0, 1, 2... on the `x` axis, or None if it is numeric."""
    remarks: tuple[str, ...] = ()
    """How the chart was condensed."""
    y_limits: tuple[float, float] | None = None

    @property
    def values(self) -> Floats:
        return np.concatenate([[], *(end for trace in self.traces for end in (trace.y, trace.base))])

    def of_kind(self, *kinds: type[Mark]) -> list[Trace]:
        return [trace for trace in self.traces if trace.kind in kinds]


def plot_of(chart: Chart) -> Plot:
    places = [_places(mark) for mark in chart.marks]
    every = [place for some in places for place in some]
    if all(place is None or isinstance(place, Real) for place in every):
        return Plot(tuple(map(_trace, chart.marks, map(_floats, places))), None)
    number = {label: i for i, label in enumerate(dict.fromkeys(map(str, every)))}
    xs = [_floats([number[str(place)] for place in some]) for some in places]
    return Plot(tuple(map(_trace, chart.marks, xs)), tuple(number))


def standing(plot: Plot, stacked: bool) -> Plot:
    """With each bar's base at zero, or on the bars before it."""
    reached: dict[tuple[float, bool], float] = {}
    traces = []
    for trace in plot.traces:
        if trace.kind is Bars:
            base = np.zeros(len(trace.y))
            for i in np.flatnonzero(np.nan_to_num(trace.y)) if stacked else ():
                base[i] = reached.get(key := (trace.x[i], trace.y[i] > 0), 0.0)
                reached[key] = base[i] + trace.y[i]
            trace = replace(trace, y=base + trace.y, base=base)
        traces.append(trace)
    return replace(plot, traces=tuple(traces))


def printable(text: object) -> str:
    """XML has no way to write most control characters, so they become spaces."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def _places(mark: Mark) -> list[Any]:
    if isinstance(mark, Reference):
        return [] if mark.x is None else [mark.x]
    return _listed(mark.x)


def _trace(mark: Mark, x: Floats) -> Trace:
    name = printable(mark.name)
    if isinstance(mark, Reference):
        y = _floats([mark.y])
        return Trace(Reference, name, x if len(x) else _floats([None]), y, y)
    if isinstance(mark, Ranges):
        base, y = _floats(mark.low), _floats(mark.high)
    else:
        y = _floats(mark.y)
        if isinstance(mark, Steps) and len(x) == len(y) + 1:
            y = np.append(y, y[-1] if len(y) else math.nan)
        base = y = np.where(np.isfinite(y), y, math.nan)
    labels = tuple(map(printable, mark.labels)) if isinstance(mark, Points) else ()
    if not len(x) == len(y) == len(base) == len(labels or x):
        raise ValueError(f"the columns of the mark `{name}` differ in length")
    return Trace(type(mark), name, np.where(np.isfinite(x), x, math.nan), y, base, labels)


def _listed(values: Values) -> list[Any]:
    return list(values.tolist() if hasattr(values, "tolist") else values)


def _floats(values: Values) -> Floats:
    return np.array([value if isinstance(value, Real) else _other(value) for value in _listed(values)], float)


def _other(value: Any) -> float:
    """A decimal, or one of the spellings of a missing number."""
    try:
        return float(value)
    except TypeError:
        return math.nan
