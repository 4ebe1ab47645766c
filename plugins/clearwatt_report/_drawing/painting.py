"""Paints each kind of trace within a frame."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from clearwatt_report._chart import Bars, Line, Points, Ranges, Reference, Steps
from clearwatt_report._drawing import svg
from clearwatt_report._drawing.axes import Frame
from clearwatt_report._drawing.traces import Floats, Plot, Trace
from clearwatt_report._numbers import readable

_COLOURS = (
    *("#2563a8", "#e08a1e", "#2a9d78", "#c8453b", "#7c5cb8"),
    *("#4fb3d9", "#8a6a45", "#d974ae", "#9aa832", "#27445e"),
)
_GREY = "#b4bdc7"
_MOST_APART, _MOST_LABELLED, _THICKEST = 60, 25, 64.0
_HALO = {"stroke": "#fff", "stroke_width": 3, "paint_order": "stroke", "font_size": 11}


def colours(plot: Plot) -> dict[str, str]:
    named = [trace for trace in plot.traces if trace.kind is not Reference]
    bright = dict.fromkeys(trace.name for trace in named if not trace.muted)
    chosen = {name: _COLOURS[i % len(_COLOURS)] for i, name in enumerate(bright)}
    return {trace.name: chosen.get(trace.name, _GREY) for trace in named}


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


def slot_of(plot: Plot) -> float:
    """How much of the `x` axis a bar or range may take."""
    if plot.labels is not None:
        return 1.0
    x = np.unique(np.concatenate([[], *(trace.x for trace in plot.of_kind(Bars, Ranges))]))
    gaps = np.diff(x[np.isfinite(x)])
    return float(gaps.min()) if len(gaps) else 1.0


@dataclass(frozen=True)
class Painter:
    plot: Plot
    frame: Frame
    stacked: bool

    def paint(self) -> Iterator[str]:
        colour = colours(self.plot)
        for kind in (Bars, Ranges):
            traces = self.plot.of_kind(kind)
            names = list(dict.fromkeys(trace.name for trace in traces))
            for trace in traces:
                lane = (0, 1) if self.stacked and kind is Bars else (names.index(trace.name), len(names))
                yield self._boxes(trace, colour[trace.name], *lane)
        for trace in self.plot.of_kind(Line, Steps):
            yield self._line(trace, colour[trace.name])
        yield from map(self._reference, self.plot.of_kind(Reference))
        for trace in self.plot.of_kind(Points):
            yield self._dots(trace, colour[trace.name], 4.5 if len(trace.x) <= 100 else 2.5)
        yield from self._point_labels()

    def _boxes(self, trace: Trace, colour: str, lane: int, lanes: int) -> str:
        frame, slot = self.frame, slot_of(self.plot)
        apart = (frame.x.high - frame.x.low) / slot <= _MOST_APART
        thickest = (_THICKEST if trace.kind is Bars else 14) / frame.unit
        thick = min(0.78 * slot / lanes, thickest) if apart and not _is_band(trace) else slot / lanes
        start = trace.x + (lane - lanes / 2) * thick
        near, far = (np.clip(end, frame.y.low, frame.y.high) for end in (trace.base, trace.y))
        (x0, y0), (x1, y1) = frame.place(start, near), frame.place(start + thick, far)
        corners = np.column_stack([np.minimum(x0, x1), np.minimum(y0, y1), abs(x1 - x0), abs(y1 - y0)])
        shown = np.isfinite(corners).all(axis=1) & ((near != far) | (trace.kind is Ranges))
        if trace.kind is Ranges:
            lacking = np.maximum(2 - corners[:, 2:], 0) * apart
            corners += np.hstack([-lacking / 2, lacking])
        opacity = "0.55" if trace.kind is Ranges else None
        if not apart:
            boxes = ("M{} {}h{}v{}h-{}z".format(*map(_fine, (*box, box[2]))) for box in corners[shown])
            return svg.element(
                "path", svg.tooltip(trace.name), d="".join(boxes), fill=colour, opacity=opacity
            )
        rectangles = (
            svg.element("rect", self._tip(trace, i), x=x, y=y, width=width, height=height)
            for i, (x, y, width, height) in zip(np.flatnonzero(shown), corners[shown], strict=True)
        )
        return svg.element("g", *rectangles, fill=colour, opacity=opacity)

    def _line(self, trace: Trace, colour: str) -> str:
        order = np.arange(len(trace.x)) if self.plot.labels is None else np.argsort(trace.x, kind="stable")
        x, y = trace.x[order], trace.y[order]
        if trace.kind is Steps and self.plot.labels is not None:
            gap = np.append(np.where(np.diff(x) > 1, math.nan, x[:-1] + 0.5), math.nan)[: len(x)]
            x, y = np.column_stack([x - 0.5, x + 0.5, gap]).ravel(), np.repeat(y, 3)
        elif trace.kind is Steps:
            x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
        path = svg.element(
            "path",
            svg.tooltip(trace.name),
            d=_path(*self.frame.place(x, y)),
            fill="none",
            stroke=colour,
            stroke_width=2 if len(trace.x) <= 200 or self.plot.labels is None else 1.3,
            stroke_linejoin="round",
            stroke_linecap="round",
        )
        has_dots = trace.kind is Line and len(trace.x) <= _MOST_LABELLED
        return path + (self._dots(trace, colour, 3) if has_dots else "")

    def _dots(self, trace: Trace, colour: str, radius: float) -> str:
        x, y = self.frame.place(trace.x, trace.y)
        # Of dots that would cover each other, one is enough.
        seen = {(round(x[i] / 2), round(y[i] / 2)): i for i in np.flatnonzero(np.isfinite(x + y))[::-1]}
        dots = (
            svg.element("circle", self._tip(trace, i), cx=x[i], cy=y[i], r=radius)
            for i in sorted(seen.values())
        )
        return svg.element("g", *dots, fill=colour, stroke="#fff" if radius > 2.5 else None)

    def _point_labels(self) -> Iterator[str]:
        taken: list[tuple[float, float, float]] = []
        for trace in self.plot.of_kind(Points)[::-1]:
            labels = trace.labels if sum(map(bool, trace.labels)) <= _MOST_LABELLED else ()
            for whole, x, y in zip(labels, *self.frame.place(trace.x, trace.y), strict=False):
                width = svg.width_of(label := svg.shortened(whole, 220))
                leftward = x + 8 + width > self.frame.left + self.frame.width
                start = x - 8 - width if leftward else x + 8
                is_clear = all(abs(y - at) > 13 or start > b or start + width < a for a, b, at in taken)
                if label and is_clear and np.isfinite(x + y):
                    taken.append((start, start + width, y))
                    at, anchor = (x - 8, "end") if leftward else (x + 8, None)
                    yield svg.text(label, at, y - 7, anchor, fill=svg.INK, **_HALO)

    def _reference(self, trace: Trace) -> str:
        frame, at_x = self.frame, np.isfinite(trace.x[0])
        xs = trace.x[[0, 0]] if at_x else [frame.x.low, frame.x.high]
        x, y = frame.place(xs, [frame.y.low, frame.y.high] if at_x else trace.y[[0, 0]])
        if not np.isfinite(x + y).all():
            return ""
        line = svg.element("path", d=_path(x, y), stroke=svg.INK, stroke_dasharray="5 4", opacity="0.7")
        name = svg.shortened(trace.name, 280)
        if at_x == frame.horizontal:
            return line + svg.text(name, x.max() - 4, y[0] - 5, "end", fill=svg.INK, **_HALO)
        leftward = x[0] > frame.left + frame.width / 2
        at, anchor = (x[0] - 5, "end") if leftward else (x[0] + 5, None)
        return line + svg.text(
            name, at, frame.top + (-4 if frame.horizontal else 11), anchor, fill=svg.INK, **_HALO
        )

    def _tip(self, trace: Trace, i: int | np.intp) -> str:
        x, y, base = trace.x[i], trace.y[i], trace.base[i]
        value = readable(y - base if trace.kind is Bars else y)
        if trace.kind is Ranges:
            value = f"{readable(base)} to {value}"
        place = readable(x) if self.plot.labels is None else self.plot.labels[round(x)]
        name = (trace.labels and trace.labels[i]) or trace.name
        return svg.tooltip(f"{', '.join(filter(None, [name, place]))}: {value}")


def _is_band(trace: Trace) -> bool:
    return trace.kind is Ranges and trace.muted


def _fine(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _path(x: Floats, y: Floats) -> str:
    """A line through the points, broken where one is missing."""
    parts, last = [], None
    for a, b in zip(x.tolist(), y.tolist(), strict=True):
        point = f"{svg.coordinate(a)} {svg.coordinate(b)}" if math.isfinite(a + b) else None
        if point and point != last:
            parts.append(f"L{point}" if last else f"M{point}h0")
        last = point
    return "".join(parts)
