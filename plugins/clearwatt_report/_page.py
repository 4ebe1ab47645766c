"""One self-contained HTML page of figures, charts and tables."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from numbers import Real
from typing import Any

import jinja2
import pandas as pd

from clearwatt_report._chart import Chart
from clearwatt_report._drawing.rendering import svg_of, vega_script
from clearwatt_report._drawing.specification import Figure, figure_of
from clearwatt_report._numbers import readable

ROWS_SHOWN, _ROWS_UNFOLDED = 200, 15


@dataclass(frozen=True, eq=False)
class Page:
    title: str
    status: str
    good: bool = True
    """Whether the status is good news."""
    figures: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    summary: pd.DataFrame | None = None
    """A small table that stands open above the charts."""
    charts: Mapping[str, Sequence[Chart]] = field(default_factory=dict)
    """Charts under each heading."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Only the first 200 rows of each are shown."""


def render_page(page: Page) -> str:
    """HTML that fetches nothing. A chart that cannot be drawn becomes a warning."""
    drawn: dict[str, list[tuple[Figure, str]]] = {}
    warnings = list(page.warnings)
    for heading, charts in page.charts.items():
        for chart in charts:
            try:
                picture = svg_of(figure := figure_of(chart))
            except Exception as error:
                warnings.append(not_drawn(heading, error))
            else:
                drawn.setdefault(heading, []).append((figure, picture))
    script = _script() if drawn else ""
    return _template().render(
        page=page,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        figures={name: _cell(value) for name, value in page.figures.items()},
        warnings=warnings,
        summary=None if page.summary is None else _shown(page.summary, aligned=False),
        charts=drawn,
        tables={name: _shown(table) for name, table in page.tables.items() if len(table)},
        unfolded=_ROWS_UNFOLDED,
    )


def not_drawn(heading: str, error: Exception) -> str:
    return f"A chart of “{heading}” could not be drawn: {type(error).__name__}: {error}"


def _script() -> str:
    own = files("clearwatt_report").joinpath("templates/page.js").read_text("utf-8")
    return f"{vega_script()};\n{own}"


@cache
def _template() -> jinja2.Template:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("clearwatt_report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    ).get_template("page.html")


def _shown(table: pd.DataFrame, aligned: bool = True) -> dict[str, Any]:
    head = table.head(ROWS_SHOWN)
    return {
        "count": len(table),
        "columns": [(str(name), series.dtype.kind in "fiu") for name, series in head.items()],
        "rows": list(
            zip(
                *(_column(series) if aligned else map(_cell, series) for _, series in head.items()),
                strict=True,
            )
        ),
    }


def _column(series: pd.Series) -> list[str]:
    """Numbers in one column have the same decimals, so that they line up."""
    cells = [_cell(value) for value in series.tolist()]
    if series.dtype.kind != "f" or any("e" in cell or "∞" in cell for cell in cells):
        return cells
    places = max(len(cell.partition(".")[2]) for cell in cells)
    return [
        cell if pd.isna(value) else f"{value + 0.0:,.{places}f}"
        for cell, value in zip(cells, series.tolist(), strict=True)
    ]


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value is pd.NA:
        return readable(float("nan"))
    return readable(float(value)) if isinstance(value, Real) else str(value)
