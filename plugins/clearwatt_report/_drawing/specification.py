"""A chart as a Vega-Lite specification: scales, axes and legend round the layers."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass

from clearwatt_report._chart import Bars, Chart, Ranges
from clearwatt_report._drawing.axes import LETTER_WIDTH, Json, label_axis, numeric_axis, short_times
from clearwatt_report._drawing.condensing import condensed
from clearwatt_report._drawing.layers import INK, Layers
from clearwatt_report._drawing.traces import plot_of, printable, standing

_WIDTH, _HEIGHT, _MOST_IN_LEGEND = 720, 250, 24
_MUTED, _GREY = "#5b6876", "#b4bdc7"
_COLOURS = (
    *("#2563a8", "#e08a1e", "#2a9d78", "#c8453b", "#7c5cb8"),
    *("#4fb3d9", "#8a6a45", "#d974ae", "#9aa832", "#27445e"),
)
_TEXT = {"labelFontSize": 12, "labelColor": _MUTED, "aria": False}
_CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": _TEXT
    | {"domain": False, "tickColor": _GREY, "labelPadding": 4, "labelFlush": False}
    | {"titleColor": _MUTED, "titleFontSize": 12, "titleFontWeight": "normal", "titlePadding": 8},
    "legend": _TEXT | {"orient": "top", "labelColor": INK, "symbolOpacity": 1, "offset": 10},
    "title": {"anchor": "start", "fontSize": 15, "color": INK, "subtitleColor": _MUTED, "aria": False}
    | {"subtitleFontSize": 12, "subtitlePadding": 6, "offset": 10, "limit": _WIDTH - 32},
}


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    caption: str
    body: Json
    zoomed: list[str]
    is_cut: bool

    def still(self) -> Json:
        """With its title and caption, to stand alone."""
        title = {"text": self.title, "subtitle": textwrap.wrap(self.caption, 112) or ""}
        layers = [
            _clipped(layer) if self.is_cut else layer
            for layer in self.body["layer"]
            if layer["mark"].get("opacity") != 0
        ]
        return self.body | {"title": title, "layer": layers}

    def live(self) -> Json:
        """With zoom. The plain wheel is left to scroll the page."""
        select = {"type": "interval", "encodings": self.zoomed, "zoom": "wheel![event.ctrlKey]"}
        first, *others = (
            layer if layer["mark"]["type"] == "text" and self.zoomed == ["x"] else _clipped(layer)
            for layer in self.body["layer"]
        )
        zoom = {"name": "zoom", "select": select, "bind": "scales"}
        return self.body | {"layer": [first | {"params": [zoom]}, *others]}


def figure_of(chart: Chart) -> Figure:
    plot = standing(condensed(plot_of(chart), chart), chart.stacked)
    layers = Layers(chart, plot)
    along, up = layers.channels
    labels = [printable(label) for label in short_times(plot.labels or ())]
    axes = numeric_axis(along) if plot.labels is None else label_axis(labels, along), numeric_axis(up)
    encoding: Json = {
        channel: {
            "field": channel,
            "type": "quantitative",
            "scale": {"domain": list(map(float, extent)), "nice": False, "zero": False}
            | {"reverse": channel == along == "y", "padding": 0 if labels and channel == along else 6},
            "axis": axis | {"title": printable(title) or None},
        }
        for channel, extent, axis, title in zip(
            layers.channels, layers.extents, axes, (chart.x_label, chart.y_label), strict=True
        )
    }
    drawn, colour = layers.all() or [{"data": {"values": []}, "mark": {"type": "circle"}}], _colour(layers)
    for layer in drawn:
        if "color" in layer.get("encoding", ()):
            layer["encoding"]["color"] |= colour
    lanes = 1 if chart.stacked else max(len(plot.of_kind(Bars)), len(plot.of_kind(Ranges)), 1)
    parameters = {"room": _WIDTH, "labels": labels, "series": layers.series}
    body = {
        "width": _WIDTH,
        "height": len(labels) * (14 + 9 * lanes) if chart.horizontal and labels else _HEIGHT,
        "autosize": {"type": "fit-x", "contains": "padding"},
        "padding": 16,
        "params": [{"name": name, "value": value} for name, value in parameters.items()],
        "encoding": encoding,
        "layer": drawn,
        "config": _CONFIG,
    }
    caption = printable(" ".join([chart.caption, *plot.remarks]).strip())
    zoomed = ["x"] if plot.labels is not None else ["x", "y"]
    return Figure(printable(chart.title), caption, body, zoomed, bool(plot.y_limits))


def _colour(layers: Layers) -> Json:
    names, muted = layers.series, {trace.name for trace in layers.plot.traces if trace.muted}
    bright = [name for name in names if name not in muted]
    colours = [_GREY if name in muted else _COLOURS[bright.index(name) % len(_COLOURS)] for name in names]
    listed = [i for i, name in enumerate(names) if name][:_MOST_IN_LEGEND]
    widths = [LETTER_WIDTH * len(names[i]) + 28 for i in listed]
    columns = (
        f"{sum(widths)} < room - 100 ? {len(widths)} : max(1, floor((room - 100) / {max([1, *widths])}))"
    )
    legend = {
        "title": None,
        "values": listed,
        "labelExpr": "series[datum.value]",
        "labelLimit": {"expr": "room - 130"},
        "columns": {"expr": columns},
        "symbolType": "circle",
    }
    scale = {"domain": list(range(len(names))), "range": colours}
    return {"scale": scale, "legend": legend if len(listed) > 1 or muted else None}


def _clipped(layer: Json) -> Json:
    return layer | {"mark": layer["mark"] | {"clip": True}}
