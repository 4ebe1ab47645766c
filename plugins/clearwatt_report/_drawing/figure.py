"""Lays out a whole chart: title, legend, axes, marks and caption."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

import numpy as np

from clearwatt_report._chart import Bars, Chart, Line, Points, Ranges, Steps
from clearwatt_report._drawing import svg
from clearwatt_report._drawing.axes import Axis, Frame, label_axis, numeric_axis
from clearwatt_report._drawing.condensing import condensed
from clearwatt_report._drawing.painting import Painter, colours, slot_of, standing
from clearwatt_report._drawing.traces import Plot, plot_of

_WIDTH, _PLOT_HEIGHT, _MARGIN, _LINE = 720, 240.0, 16, 18
_MOST_IN_LEGEND = 24


def render_chart(chart: Chart) -> str:
    """One `<svg>` element, fit for a page or a file of its own. It has no scripts, styles or links."""
    plot = standing(condensed(plot_of(chart), chart), chart.stacked)
    legend, top = _legend(plot, 48)
    frame = _frame(chart, plot, top)
    marks = "".join(Painter(plot, frame, chart.stacked).paint())
    under = chart.y_label if chart.horizontal else chart.x_label
    bottom = frame.top + frame.height + (44 if under else 26)
    caption = textwrap.wrap(" ".join([chart.caption, *plot.remarks]).strip(), 104)
    height = round(bottom + _LINE * len(caption) + 10)
    return svg.element(
        "svg",
        svg.element("rect", width=_WIDTH, height=height, rx=8, fill="#fff"),
        svg.text(svg.shortened(chart.title, 540), _MARGIN, 26, font_size=15, font_weight=600, fill=svg.INK),
        *legend,
        *_axes(chart, frame, plot),
        _clipped(marks, frame) if plot.y_limits else marks,
        *(svg.text(line, _MARGIN, bottom + _LINE * i + 14) for i, line in enumerate(caption)),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {_WIDTH} {height}",
        width=_WIDTH,
        height=height,
        role="img",
        aria_label=chart.title,
        font_family=svg.FONT,
        font_size=12,
        fill=svg.MUTED,
    )


def _legend(plot: Plot, y: float) -> tuple[list[str], float]:
    """The legend, which one lone series does without, and where the space below it starts."""
    named = [(name, colour) for name, colour in colours(plot).items() if name]
    if not named or (len(named) < 2 and not any(trace.muted for trace in plot.traces)):
        return [], y
    parts, x = [], float(_MARGIN)
    for whole, colour in named[:_MOST_IN_LEGEND]:
        width = 36 + svg.width_of(name := svg.shortened(whole, 340))
        if x + width > _WIDTH:
            x, y = _MARGIN, y + _LINE
        kind = next(trace.kind for trace in plot.traces if trace.name == whole)
        size, radius = 3 if kind in (Line, Steps) else 10, 5 if kind is Points else 1
        swatch = svg.element("rect", x=x, y=y - 4 - size / 2, width=10, height=size, rx=radius, fill=colour)
        parts += [swatch, svg.text(name, x + 15, y, fill=svg.INK)]
        x += width
    return parts, y + 22


def _frame(chart: Chart, plot: Plot, top: float) -> Frame:
    y = numeric_axis(plot.values, plot.y_limits, headroom=0.05)
    if chart.horizontal:
        x = _x_axis(plot, None)
        lanes = 1 if chart.stacked else max(len(plot.of_kind(Bars)), len(plot.of_kind(Ranges)), 1)
        height = _PLOT_HEIGHT if plot.labels is None else max(len(plot.labels), 1) * (14 + 9.0 * lanes)
        left, top = _side_width(x), top + (12 if chart.x_label else 4)
        return Frame(x, y, left, top, _WIDTH - left - 36, height, True)
    left = _side_width(y)
    width = _WIDTH - left - 28
    return Frame(
        _x_axis(plot, width), y, left, top + (14 if chart.y_label else 0), width, _PLOT_HEIGHT, False
    )


def _x_axis(plot: Plot, room: float | None) -> Axis:
    if plot.labels is not None:
        return label_axis(plot.labels, room)
    half = slot_of(plot) / 2
    edges = [trace.x + side for trace in plot.of_kind(Bars, Ranges) for side in (-half, half)]
    return numeric_axis(np.concatenate([[], *edges, *(trace.x for trace in plot.traces)]))


def _side_width(axis: Axis) -> float:
    return _MARGIN + 8 + max((svg.width_of(label) for _, label in axis.ticks), default=0)


def _axes(chart: Chart, frame: Frame, plot: Plot) -> Iterator[str]:
    bottom = frame.top + frame.height
    for value, label in frame.y.ticks:
        x, y = frame.place([frame.x.low, frame.x.high], [value, value])
        yield svg.element("line", x1=x[0], y1=y[0], x2=x[1], y2=y[1], stroke=svg.GRID if value else svg.RULE)
        yield _under(label, x[0], bottom) if frame.horizontal else _beside(label, frame.left, y[0])
    for value, label in frame.x.ticks:
        x, y = frame.place([value, value], [frame.y.low, frame.y.high])
        if plot.labels is None:
            yield svg.element("line", x1=x[0], y1=y[0], x2=x[1], y2=y[1], stroke=svg.GRID)
        elif not frame.horizontal:
            yield svg.element("line", x1=x[0], y1=bottom, x2=x[0], y2=bottom + 4, stroke=svg.RULE)
        yield _beside(label, frame.left, y[0]) if frame.horizontal else _under(label, x[0], bottom)
    under, above = (chart.y_label, chart.x_label) if frame.horizontal else (chart.x_label, chart.y_label)
    if under:
        yield svg.text(svg.shortened(under, frame.width), frame.left + frame.width / 2, bottom + 38, "middle")
    if above:
        yield svg.text(svg.shortened(above, frame.width), _MARGIN, frame.top - 12)


def _under(label: str, x: float, bottom: float) -> str:
    half = svg.width_of(label) / 2
    return svg.text(label, min(max(x, half + 2), _WIDTH - half - 2), bottom + 18, "middle")


def _beside(label: str, left: float, y: float) -> str:
    return svg.text(label, left - 8, y + 4, "end")


def _clipped(marks: str, frame: Frame) -> str:
    """An inner `<svg>` clips without an id, which two charts on one page might share."""
    box = {"x": frame.left, "y": frame.top, "width": frame.width, "height": frame.height}
    return svg.element("svg", marks, viewBox=" ".join(map(svg.coordinate, box.values())), **box)
