"""Prints a result for a person to read."""

from __future__ import annotations

import textwrap
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from clearwatt._results.result import Result

ROWS_SHOWN = 24
_MOST_ROWS, _PROSE_WIDTH, _NO_WRAPPING = 100, 120, 10_000


def print_result(result: Result) -> None:
    console = Console(highlight=False, markup=False, emoji=False, width=_NO_WRAPPING)
    headline = f"{result.status}"
    if result.objective is not None:
        headline += f": objective {_number(result.objective)} ({result.sense})"
    if result.gap:
        headline += f", gap {result.gap:.3%}"
    console.print(headline, style="bold green" if result.solved else "bold red")
    for note in result.notes:
        console.print(
            textwrap.fill(_cell(note), _PROSE_WIDTH, break_long_words=False, break_on_hyphens=False)
        )
    for name, value in result.values.items():
        console.print(f"  {name}: {_cell(value)}")
    _print_tables(console, {name: frame for name, frame in result.tables.items() if len(frame)})


def _print_tables(console: Console, tables: dict[str, pd.DataFrame]) -> None:
    """A long table is summarised over its periods, or cut, or in a crowded result only named."""
    is_crowded = sum(min(len(frame), ROWS_SHOWN) for frame in tables.values()) > _MOST_ROWS
    left_out = []
    for place, (name, frame) in enumerate(tables.items()):
        is_long = len(frame) > ROWS_SHOWN
        if is_long and (summary := _over_periods(frame)) is not None:
            name, frame = f"{name}: {frame.columns[-1]} over {frame['period'].nunique():,} periods", summary
        elif is_long and is_crowded and place:
            left_out.append(f"{name} ({len(frame):,} rows)")
            continue
        console.print(f"\n{name}", style="bold")
        console.print(_table(frame.head(ROWS_SHOWN)))
        if len(frame) > ROWS_SHOWN:
            console.print(f"... and {len(frame) - ROWS_SHOWN:,} more rows")
    if left_out:
        console.print("\n" + textwrap.fill(f"Not shown: {', '.join(left_out)}.", _PROSE_WIDTH))
    if any(len(frame) > ROWS_SHOWN for frame in tables.values()):
        console.print("\n--out DIR writes every row of every table, and a report with charts.")


def _over_periods(frame: pd.DataFrame) -> pd.DataFrame | None:
    """For a table of one number by period and some labels. The largest come first if not all fit."""
    *labels, number = frame.columns
    keys = [label for label in labels if label != "period"]
    if "period" not in labels or list(frame.select_dtypes("number")) != [number]:
        return None
    if frame["period"].nunique() < 2 or frame.duplicated(labels).any():
        return None
    groups = frame[number].groupby([frame[key] for key in keys] or [0] * len(frame), sort=False, dropna=False)
    summary = groups.agg(periods="count", lowest="min", mean="mean", highest="max").round({"mean": 2})
    if set(keys) & set(summary):
        return None
    if len(summary) > ROWS_SHOWN:
        summary = summary.sort_values("mean", key=abs, ascending=False, kind="stable")
    return summary.reset_index(drop=not keys)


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
