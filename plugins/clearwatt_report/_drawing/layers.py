"""Each kind of trace as Vega-Lite layers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from clearwatt_report._chart import Bars, Chart, Line, Points, Ranges, Reference, Steps
from clearwatt_report._drawing.axes import LETTER_WIDTH, Extent, Json, extents, slot_of
from clearwatt_report._drawing.traces import Plot, Trace, printable
from clearwatt_report._numbers import readable

INK = "#1d2733"
_MOST_APART, _MOST_DOTTED, _MOST_LABELLED, _LINES_OF_TEXT, _WIDEST_TEXT = 60, 25, 60, 18, 220


@dataclass(frozen=True, eq=False)
class Layers:
    chart: Chart
    plot: Plot

    @cached_property
    def series(self) -> list[str]:
        return list(dict.fromkeys(trace.name for trace in self.plot.traces if trace.kind is not Reference))

    @cached_property
    def extents(self) -> tuple[Extent, Extent]:
        return extents(self.plot)

    @property
    def channels(self) -> tuple[str, str]:
        """Vega-Lite's names for the chart's `x` and `y`."""
        return ("y", "x") if self.chart.horizontal else ("x", "y")

    def all(self) -> list[Json]:
        lines, points = self.plot.of_kind(Line, Steps), self.plot.of_kind(Points)
        dotted = [trace for trace in lines if trace.kind is Line and len(trace.x) <= _MOST_DOTTED]
        size = 80 if sum(len(trace.x) for trace in points) <= 100 else 25
        width = 2 if self.plot.labels is None or len(self.plot.labels) <= 200 else 1.3
        rules = [row for trace in self.plot.of_kind(Reference) for row in self._reference(trace)]
        words = {"color": INK, "fontSize": 11, "limit": _WIDEST_TEXT, "dy": -8}
        words |= {
            "align": {"expr": "datum.left ? 'right' : 'left'"},
            "dx": {"expr": "datum.left ? -6 : 6"},
            "opacity": {"expr": "datum.needs * span(domain('x')) <= width ? 1 : 0"},
        }
        layers = [
            _layer("rect", self._boxes(Bars)),
            _layer("rect", self._boxes(Ranges), opacity=0.55),
            _layer("line", self._lines(lines), strokeWidth=width, strokeJoin="round", strokeCap="round"),
            _layer("rule", rules, color=INK, strokeDash=[5, 4], opacity=0.7),
            # Unseen dots give a line's values to the pointer.
            _layer("circle", self._dots([t for t in lines if t not in dotted]), size=150, opacity=0),
            _layer("circle", self._dots(dotted), size=35, opacity=1),
            _layer("circle", self._dots(points), size=size, opacity=1, stroke="#fff", strokeWidth=0.7),
            _layer("text", self._words(rules, points), **words),
        ]
        return [layer for layer in layers if layer["data"]["values"]]

    def _at(self, x: float, y: float, suffix: str = "") -> Json:
        return {self.channels[0] + suffix: float(x), self.channels[1] + suffix: float(y)}

    def _boxes(self, kind: type) -> Iterator[Json]:
        traces, slot, ((start, end), (low, high)) = self.plot.of_kind(kind), slot_of(self.plot), self.extents
        names = list(dict.fromkeys(trace.name for trace in traces))
        lanes = 1 if kind is Bars and self.chart.stacked else len(names)
        for trace in traces:
            thick = slot / lanes
            if (end - start) / slot <= _MOST_APART and not (kind is Ranges and trace.muted):
                share = 0.1 if kind is Bars else 0.025
                thick = min(0.78 * thick, 0.78 if self.chart.horizontal else share * (end - start))
            left = trace.x + (names.index(trace.name) % lanes - lanes / 2) * thick
            near, far = (np.nan_to_num(y, nan=np.nan, neginf=low, posinf=high) for y in (trace.base, trace.y))
            shown = np.isfinite(left + near + far) & ((near != far) | (kind is Ranges))
            if kind is Ranges:  # One of no length still shows.
                lacking = np.maximum(0.004 * (high - low) - np.abs(far - near), 0) / 2
                near, far = near - lacking, far + lacking
            for i in np.flatnonzero(shown):
                yield self._at(left[i], near[i]) | self._at(left[i] + thick, far[i], "2") | self._of(trace, i)

    def _lines(self, traces: list[Trace]) -> Iterator[Json]:
        for number, trace in enumerate(traces):
            order = np.argsort(trace.x, kind="stable") if self.plot.labels else np.arange(len(trace.x))
            x, y = trace.x[order], trace.y[order]
            if trace.kind is Steps and self.plot.labels is not None:
                gap = np.append(np.where(np.diff(x) > 1, math.nan, x[:-1] + 0.5), math.nan)[: len(x)]
                x, y = np.column_stack([x - 0.5, x + 0.5, gap]).ravel(), np.repeat(y, 3)
            elif trace.kind is Steps:
                x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
            known = np.isfinite(x + y)
            pieces, series = np.cumsum(~known), self.series.index(trace.name)
            is_new = np.append(True, (x[1:] != x[:-1]) | (y[1:] != y[:-1]))[: len(x)]
            for i in np.flatnonzero(known & is_new).tolist():
                yield self._at(x[i], y[i]) | {"color": series, "detail": f"{number} {pieces[i]}", "order": i}

    def _dots(self, traces: list[Trace]) -> Iterator[Json]:
        for trace in traces:
            for i in np.flatnonzero(np.isfinite(trace.x + trace.y)):
                yield self._at(trace.x[i], trace.y[i]) | self._of(trace, i)

    def _reference(self, trace: Trace) -> Iterator[Json]:
        (x, y), (xs, ys) = (trace.x[0], trace.y[0]), self.extents
        if np.isfinite(x):
            yield self._at(x, ys[0]) | self._at(x, ys[1], "2") | {"tooltip": trace.name}
        elif np.isfinite(y):
            yield self._at(xs[0], y) | self._at(xs[1], y, "2") | {"tooltip": trace.name}

    def _words(self, rules: list[Json], points: list[Trace]) -> Iterator[Json]:
        """Each with the scale that it `needs` to be clear of those before it, so zooming shows more."""
        (start, end), (low, high) = self.extents[::-1] if self.chart.horizontal else self.extents
        rows = [
            {"x": r["x2"], "y": r["y2"] - (r["y2"] - r["y"]) * 0.08, "text": r["tooltip"]}
            if not self.chart.horizontal
            else {"x": r["x2"], "y": r["y2"], "text": r["tooltip"]}
            for r in rules
        ]
        rows += [
            self._at(x, y) | {"text": label}
            for trace in points[::-1]
            if sum(map(bool, trace.labels)) <= _MOST_LABELLED
            for label, x, y in zip(trace.labels, trace.x, trace.y, strict=False)
            if label and np.isfinite(x + y)
        ]
        for row in rows:
            row["left"] = bool(row["x"] > start + 0.8 * (end - start))
        for i, row in enumerate(rows):
            near = (other for other in rows[:i] if abs(other["y"] - row["y"]) * _LINES_OF_TEXT < high - low)
            yield row | {"needs": max((_scale_apart(row, other) for other in near), default=0)}

    def _of(self, trace: Trace, i: int | np.intp) -> Json:
        x, y, base = trace.x[i], trace.y[i], trace.base[i]
        value = readable(y - base if trace.kind is Bars else y)
        if trace.kind is Ranges:
            value = f"{readable(base)} to {value}"
        place = readable(x) if self.plot.labels is None else self.plot.labels[round(x)]
        name = (trace.labels and trace.labels[i]) or trace.name
        tip = printable(f"{', '.join(filter(None, [name, place]))}: {value}")
        return {"color": self.series.index(trace.name), "tooltip": tip}


def _scale_apart(one: Json, other: Json) -> float:
    first, second = sorted((one, other), key=lambda row: row["x"])
    between = [first] * (not first["left"]) + [second] * second["left"]
    width = sum(min(LETTER_WIDTH * len(row["text"]), _WIDEST_TEXT) + 4 for row in between)
    return float(width / max(second["x"] - first["x"], 1e-12))


def _layer(mark: str, rows: Any, **style: Any) -> Json:
    """A field of the rows that is named after a channel feeds that channel."""
    values = list(rows)
    fields = values[0].keys() - {"left", "needs"} if values else ()
    kinds = dict.fromkeys(("x", "y", "order"), "quantitative")
    encoding = {
        name: {"field": name} | ({} if name.endswith("2") else {"type": kinds.get(name, "nominal")})
        for name in sorted(fields)
    }
    if "tooltip" in encoding:
        encoding["description"] = {"field": "tooltip"}
    style |= {"type": mark, "aria": "tooltip" in encoding}
    return {"data": {"values": values}, "mark": style, "encoding": encoding}
