"""Makes a plot readable at any size, and says what it did."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from clearwatt_report._chart import Bars, Chart, Line, Points, Ranges, Steps
from clearwatt_report._drawing.traces import Floats, Plot, Trace
from clearwatt_report._numbers import readable

MOST_SERIES, MOST_ROWS, MOST_COLUMNS = 10, 30, 370
_MOST_POINTS, _CELLS = 2000, 300
_CLOCKLIKE = (2, 3, 4, 6, 12, 24, 48, 96, 168, 288)


def condensed(plot: Plot, chart: Chart) -> Plot:
    if chart.stacked:
        plot = _small_bars_joined(plot)
    plot = _many_lines_banded(plot)
    if plot.labels is not None:
        plot = _first_rows(plot, plot.labels) if chart.horizontal else _averaged(plot, plot.labels)
    plot = _thinned(plot)
    return _spikes_cut(plot) if chart.y_limits == "usual" else replace(plot, y_limits=chart.y_limits)


def _thinned(plot: Plot) -> Plot:
    traces = tuple(
        _kept(trace, _distinct(trace))
        if trace.kind in (Line, Steps, Points) and len(trace.x) > _MOST_POINTS
        else trace
        for trace in plot.traces
    )
    if all(len(new.x) == len(old.x) for new, old in zip(traces, plot.traces, strict=True)):
        return plot
    return replace(
        plot, traces=traces, remarks=(*plot.remarks, "Points too close to tell apart are left out.")
    )


def _distinct(trace: Trace) -> np.typing.NDArray[np.bool_]:
    """One dot in each cell of a fine grid, or a line's ends and extremes in each column of it."""
    points = pd.DataFrame({"x": trace.x, "y": trace.y})
    cells = (_CELLS * (points - points.min()) / (points.max() - points.min()).replace(0, 1)).round()
    if trace.kind is Points:
        return np.asarray(~(cells // 3).duplicated())
    column = cells["x"].where(points["y"].notna()).fillna(-1)
    runs = points["y"].fillna(0).groupby((column != column.shift()).cumsum())
    return np.asarray(
        points.index.isin([*runs.idxmin(), *runs.idxmax(), *runs.head(1).index, *runs.tail(1).index])
    )


def _spikes_cut(plot: Plot) -> Plot:
    values = plot.values[np.isfinite(plot.values)]
    usual = float(np.quantile(np.abs(values), 0.75, method="lower")) if len(values) else 0.0
    if not 0 < 10 * usual < np.abs(values).max(initial=0):
        return plot
    low, high = min(values.min(), 0), max(values.max(), 0)
    remark = f"Spikes are cut off: values run from {readable(values.min())} to {readable(values.max())}."
    limits = max(low, -3 * usual) - 0.05 * usual, min(high, 3 * usual) + 0.05 * usual
    return replace(plot, y_limits=limits, remarks=(*plot.remarks, remark))


def _small_bars_joined(plot: Plot) -> Plot:
    bars = plot.of_kind(Bars)
    if len(bars) <= MOST_SERIES:
        return plot
    small = sorted(bars, key=lambda trace: -np.nansum(np.abs(trace.y)))[MOST_SERIES - 1 :]
    x, cells = _aligned(small)
    # What is above zero must not cancel what is below.
    sides = [np.nansum(side(cells, 0), axis=0) for side in (np.maximum, np.minimum)]
    joined = [Trace(Bars, f"{len(small):,} others", x, y, y, muted=True) for y in sides if y.any()]
    return replace(plot, traces=(*(trace for trace in plot.traces if trace not in small), *joined))


def _many_lines_banded(plot: Plot) -> Plot:
    lines = plot.of_kind(Line, Steps)
    if len({trace.name for trace in lines}) <= MOST_SERIES or plot.labels is None:
        return plot
    x, cells = _aligned(lines)
    known = ~np.isnan(cells).all(axis=0)
    low, middle, high = (f(cells[:, known], axis=0) for f in (np.nanmin, np.nanmedian, np.nanmax))
    band = Trace(Ranges, f"range of all {len(lines):,}", x[known], high, low, muted=True)
    median = Trace(lines[0].kind, "median", x[known], middle, middle)
    return replace(plot, traces=(band, median, *(trace for trace in plot.traces if trace not in lines)))


def _aligned(traces: list[Trace]) -> tuple[Floats, Floats]:
    x = np.unique(np.concatenate([trace.x for trace in traces]))
    cells = np.full((len(traces), len(x)), math.nan)
    for row, trace in zip(cells, traces, strict=True):
        row[np.searchsorted(x, trace.x)] = trace.y
    return x, cells


def _first_rows(plot: Plot, labels: tuple[str, ...]) -> Plot:
    if len(labels) <= MOST_ROWS:
        return plot
    traces = [_kept(trace, ~(trace.x >= MOST_ROWS)) for trace in plot.traces]
    remark = f"The first {MOST_ROWS} of {len(labels):,} are shown."
    return Plot(tuple(traces), labels[:MOST_ROWS], (*plot.remarks, remark))


def _kept(trace: Trace, keep: np.typing.NDArray[np.bool_]) -> Trace:
    labels = tuple(label for label, kept in zip(trace.labels, keep, strict=False) if kept)
    return replace(trace, x=trace.x[keep], y=trace.y[keep], base=trace.base[keep], labels=labels)


def _averaged(plot: Plot, labels: tuple[str, ...]) -> Plot:
    least = math.ceil(len(labels) / MOST_COLUMNS)
    if least <= 1:
        return plot
    size = next((size for size in _CLOCKLIKE if size >= least), least)
    counts = np.bincount(np.arange(len(labels)) // size)
    traces = tuple(_binned(trace, size, counts) for trace in plot.traces)
    lines = plot.of_kind(Line, Steps)
    remark = f"{len(labels):,} points are averaged {size} at a time."
    if len(lines) == 1 and not plot.of_kind(Bars, Ranges):
        spread = _binned(replace(lines[0], kind=Ranges, name="lowest to highest", muted=True), size, counts)
        traces = (spread, *traces)
    return Plot(traces, labels[::size], (*plot.remarks, remark))


def _binned(trace: Trace, size: int, counts: np.typing.NDArray[np.intp]) -> Trace:
    """Bars and lines keep their mean, and ranges their ends. Other marks only move."""
    if trace.kind not in (Bars, Line, Steps, Ranges):
        return replace(trace, x=(trace.x + 0.5) / size - 0.5)
    known = ~np.isnan(trace.y)
    bins, x = trace.x[known].astype(int) // size, np.arange(len(counts), dtype=float)
    if trace.kind is Ranges:
        low, high = np.full((2, len(x)), math.nan)
        np.fmin.at(low, bins, trace.base[known])
        np.fmax.at(high, bins, trace.y[known])
        return replace(trace, x=x, y=high, base=low)
    among = counts if trace.kind is Bars else np.bincount(bins, minlength=len(x))
    mean = np.bincount(bins, trace.y[known], len(x)) / np.where(among > 0, among, math.nan)
    return replace(trace, x=x, y=mean, base=mean)
