"""Prints a result for a person to read."""

from __future__ import annotations

from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from clearwatt._results.result import Result

ROWS_SHOWN = 24
_NO_WRAPPING = 10_000


def print_result(result: Result) -> None:
    console = Console(highlight=False, markup=False, emoji=False, width=_NO_WRAPPING)
    headline = f"{result.status}"
    if result.objective is not None:
        headline += f": objective {_number(result.objective)} ({result.sense})"
    if result.gap:
        headline += f", gap {result.gap:.3%}"
    console.print(headline, style="bold green" if result.solved else "bold red")
    for note in result.notes:
        console.print(_cell(note))
    for name, value in result.values.items():
        console.print(f"  {name}: {_cell(value)}")
    for name, frame in result.tables.items():
        if len(frame):
            console.print(f"\n{name}", style="bold")
            console.print(_table(frame.head(ROWS_SHOWN)))
        if len(frame) > ROWS_SHOWN:
            console.print(f"... and {len(frame) - ROWS_SHOWN:,} more rows; --out DIR writes them all")


def _table(frame: pd.DataFrame) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    columns = []
    for name, series in frame.items():
        table.add_column(Text(_cell(name)), justify="right" if series.dtype.kind in "fiu" else "left")
        places = (
            max(len(_cell(cell).partition(".")[2]) for cell in series) if series.dtype.kind == "f" else None
        )
        columns.append(
            [_cell(cell) if places is None or pd.isna(cell) else f"{cell:,.{places}f}" for cell in series]
        )
    for row in zip(*columns, strict=True):
        table.add_row(*map(Text, row))
    return table


def _cell(value: Any) -> str:
    if value is None or value is pd.NA or value != value:
        return "-"
    return _number(value) if isinstance(value, float) else "".join(c for c in str(value) if c.isprintable())


def _number(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".")
