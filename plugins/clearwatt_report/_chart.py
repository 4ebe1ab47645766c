"""What a chart shows. How it is drawn is left to `_drawing`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Values: TypeAlias = Collection[Any]
"""A list, an array or a pandas column. None and NaN leave a gap."""


@dataclass(frozen=True, eq=False)
class Line:
    """Values joined by straight lines, in the order given."""

    name: str
    x: Values
    y: Values


@dataclass(frozen=True, eq=False)
class Steps:
    """A value that holds across each label, or from each number to the next: then `x` may be one longer."""

    name: str
    x: Values
    y: Values


@dataclass(frozen=True, eq=False)
class Bars:
    """Bars from zero. Several stand side by side, unless the chart is `stacked`."""

    name: str
    x: Values
    y: Values


@dataclass(frozen=True, eq=False)
class Points:
    """Dots. Their `labels` show on hovering, and beside them where there is room."""

    name: str
    x: Values
    y: Values
    labels: Values = ()


@dataclass(frozen=True, eq=False)
class Ranges:
    """A span from `low` to `high` at each `x`. An infinite end runs to the chart's edge."""

    name: str
    x: Values
    low: Values
    high: Values


@dataclass(frozen=True, eq=False)
class Reference:
    """A dashed line right across the chart, at one `x` or one `y`."""

    name: str
    x: float | str | None = None
    y: float | None = None


Mark: TypeAlias = Line | Steps | Bars | Points | Ranges | Reference


@dataclass(frozen=True, eq=False)
class Chart:
    """Marks on one pair of axes. Marks of one name share a colour, and an entry in the legend.

    Numbers as `x` make a numeric axis. Text makes an axis of labels, in order of first appearance.
    What is too much to read is condensed, and the chart then says how.
    """

    title: str
    marks: Sequence[Mark]
    x_label: str = ""
    y_label: str = ""
    caption: str = ""
    stacked: bool = False
    """Whether bars stand on each other. Negative ones hang below zero."""
    horizontal: bool = False
    """Whether `x` runs down the side, which suits names. Only the first 30 labels are drawn."""
    y_limits: tuple[float, float] | Literal["usual"] | None = None
    """The part of the `y` axis to show. With "usual", spikes that would flatten the rest are cut off."""

    def _repr_svg_(self) -> str:
        from clearwatt_report._drawing.rendering import render_chart

        return render_chart(self)
