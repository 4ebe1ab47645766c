"""The extent and the ticks of each axis. Labels stand at 0, 1, 2... so that their axis can be zoomed too."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

import numpy as np

from clearwatt_report._chart import Bars, Ranges
from clearwatt_report._drawing.traces import Floats, Plot

Json: TypeAlias = dict[str, Any]
Extent: TypeAlias = tuple[float, float]

LETTER_WIDTH = 6.5
_TIMESTAMP = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?(?:Z|[+-]\d\d:?\d\d)?")
_STRIDES = (1, 2, 3, 4, 6, 12, 24, 48, 96, 192, 384)
_WIDEST_LABEL, _FEW = 160, 8


def extents(plot: Plot) -> tuple[Extent, Extent]:
    y = plot.y_limits or _extent(plot.values, 0.06)
    if plot.labels is not None:
        return (-0.5, max(len(plot.labels), 1) - 0.5), y
    half = slot_of(plot) / 2
    edges = [trace.x + side for trace in plot.of_kind(Bars, Ranges) for side in (-half, half)]
    return _extent(np.concatenate([[], *edges, *(trace.x for trace in plot.traces)]), 0.03), y


def slot_of(plot: Plot) -> float:
    """How much of the `x` axis a bar or range may take."""
    x = np.unique(np.concatenate([[], *(trace.x for trace in plot.of_kind(Bars, Ranges))]))
    gaps = np.diff(x[np.isfinite(x)])
    return float(gaps.min()) if len(gaps) and plot.labels is None else 1.0


def numeric_axis(channel: str) -> Json:
    return {
        "tickCount": {"expr": "max(3, width / 90)"} if channel == "x" else 6,
        "labelExpr": "abs(datum.value) >= 1e6 ? replace(format(datum.value, '.8~s'), 'G', 'bn')"
        " : format(datum.value, ',.10~r')",
        "gridColor": {"condition": {"test": "datum.value == 0", "value": "#98a3af"}, "value": "#e7ebef"},
    }


def label_axis(labels: list[str], channel: str) -> Json:
    """It reads the parameter `labels`, so that no text of a user's is part of an expression."""
    axis: Json = {"labelExpr": "labels[datum.value]", "grid": False, "values": list(range(len(labels)))}
    if channel == "y":
        return axis | {"ticks": False, "labelOverlap": False, "labelLimit": {"expr": "room * 0.36"}}
    if len(labels) <= _FEW:  # A few names are better cut than skipped.
        return axis | {"labelLimit": {"expr": "width / span(domain('x')) - 4"}}
    widest = min(LETTER_WIDTH * max(map(len, labels)), _WIDEST_LABEL) + 12
    strides = "".join(f"{widest} * span(domain('x')) <= {n} * width ? {n} : " for n in _STRIDES)
    values = {"expr": f"sequence(0, {len(labels)}, {strides}{len(labels)})"}
    return axis | {"values": values, "labelLimit": _WIDEST_LABEL}


def short_times(labels: tuple[str, ...]) -> list[str]:
    """Timestamps without the parts that they all share."""
    times = [match for label in labels if (match := _TIMESTAMP.fullmatch(label))]
    if len(times) < max(len(labels), 2):
        return list(labels)
    has_seconds = any(time[3] not in (None, ":00") for time in times)
    clocks = [time[2] + ((time[3] or ":00") if has_seconds else "") for time in times]
    days = [time[1] for time in times]
    if len(set(days)) == 1:
        return clocks
    if len(set(clocks)) == 1:
        return days
    return [f"{day[5:]} {clock}" for day, clock in zip(days, clocks, strict=True)]


def _extent(values: Floats, headroom: float) -> Extent:
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-3):
        return (min(low, 0) * 1.1, max(high, 0) * 1.1) if abs(high) > 1e-12 else (0.0, 1.0)
    margin = headroom * (high - low)
    return 0 if 0 <= low <= 0.25 * high else low - margin, high + margin if high else 0
