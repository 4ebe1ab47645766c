"""How markets, results and charts show in a notebook. Whatever a user wrote is escaped."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from typing import Any

import pandas as pd

_ROWS_SHOWN, _COLUMNS_SHOWN, _REMARKS_SHOWN = 10, 20, 10


class Svg(str):
    """A picture, as the text of an SVG file."""

    def _repr_svg_(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        return f"<SVG of {len(self):,} characters>"


class Charts(dict[str, Svg]):
    """Pictures by their titles."""

    def _repr_html_(self) -> str:
        """As images, the pictures cannot run scripts, or clash in the names of their parts."""
        images = [
            f'<p><img alt="{escape(title)}" src="{_as_address(svg)}"></p>' for title, svg in self.items()
        ]
        return "".join(images) or "<p>There is no chart.</p>"


def summary_html(
    headline: str, figures: Mapping[str, Any], remarks: Iterable[str], tables: Mapping[str, pd.DataFrame]
) -> str:
    """The tables are folded, and cut to their first and last rows."""
    rows = "".join(f"<tr><th>{_text(name)}</th><td>{_text(cell)}</td></tr>" for name, cell in figures.items())
    parts = [
        f"<p><strong>{_text(headline)}</strong></p>",
        *(f"<p>{_text(remark)}</p>" for remark in _first(list(remarks))),
        f"<table>{rows}</table>" if rows else "",
        *(_folded(name, table) for name, table in tables.items()),
    ]
    # Without these classes, Jupyter sets whatever stands between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def readable(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.4g}" if 0 < abs(value) < 1 else f"{value:,.4f}".rstrip("0").rstrip(".")


def _as_address(svg: str) -> str:
    return "data:image/svg+xml;base64," + b64encode(svg.encode(errors="replace")).decode()


def _first(remarks: list[str]) -> Iterator[str]:
    yield from remarks[:_REMARKS_SHOWN]
    if len(remarks) > _REMARKS_SHOWN:
        yield f"... and {len(remarks) - _REMARKS_SHOWN:,} more"


def _folded(name: str, table: pd.DataFrame) -> str:
    html = table.to_html(
        max_rows=_ROWS_SHOWN,
        max_cols=_COLUMNS_SHOWN,
        index=not isinstance(table.index, pd.RangeIndex) or table.index.name is not None,
        float_format=readable,
        na_rep="",
        border=0,
        escape=True,
    )
    count = f"{len(table):,} row{'s' * (len(table) != 1)}"
    return f"<details><summary><code>{_text(name)}</code> {count}</summary>{html}</details>"


def _text(value: Any) -> str:
    return escape(readable(value))
