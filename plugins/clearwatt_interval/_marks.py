"""Cells such as `[1.9, 2.1]` in the user's own columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from clearwatt import InputError, Market
from clearwatt.api import Floats, Mistakes, Position, Table

_BEGINS_AN_INTERVAL = re.compile(r"\[\s*[-+]?[.,]?[0-9]")


@dataclass(frozen=True, eq=False)
class UncertainColumn:
    table: str
    name: str
    low: Floats
    high: Floats
    position: Position


def uncertain_columns(market: Market) -> list[UncertainColumn]:
    found, mistakes = [], Mistakes()
    for table in market.tables.checked().values():
        for name in table.frame:
            with mistakes.gathering():
                if table.schema.column(name) is None and (column := _read(table, name)):
                    found.append(column)
    mistakes.raise_if_any()
    return found


def with_marks(
    market: Market, columns: Sequence[UncertainColumn], shares: Iterable[Floats | float]
) -> Market:
    """With each mark at some share of the way from its low end to its high end."""
    tables = market.tables.checked()
    for column, share in zip(columns, shares, strict=True):
        marks = np.where(
            column.low == column.high, column.low, column.low * (1 - share) + column.high * share
        )
        table = tables[column.table]
        # A section may sort rows by the user's columns, in the order of their names. This one comes first
        # and is the same for any shares, so that each row keeps its place.
        order = {} if table.schema.index else {f"#{column.name}": table.labels(column.name)}
        tables[column.table] = table.with_frame(table.frame.assign(**order, **{column.name: marks}))
    return market.with_tables(**tables)


def _read(table: Table, name: str) -> UncertainColumn | None:
    cells = table.labels(name)
    is_interval = np.array([bool(_BEGINS_AN_INTERVAL.match(cell)) for cell in cells], dtype=bool)
    if not is_interval.any():
        return None
    ends = [_ends(cell) if marked else [cell, cell] for cell, marked in zip(cells, is_interval, strict=True)]
    if wrong := table.mistakes(
        [len(pair) != 2 for pair in ends],
        name,
        lambda row: f"`{name}` is `{row[name]}`, which is not an interval",
        "write [low, high], or [low; high] where the comma is the decimal mark",
    ):
        raise InputError(wrong)
    low, high = (
        table.with_frame(table.frame.assign(**{name: np.array(end, dtype=object)})).numbers(name)
        for end in zip(*ends, strict=True)
    )
    wrong = table.mistakes(
        low > high, name, lambda row: f"the interval `{row[name]}` is reversed", "put the low end first"
    )
    wrong += table.mistakes(
        is_interval & np.isinf([low, high]).any(axis=0), name, "an interval must be finite"
    )
    if wrong:
        raise InputError(wrong)
    return UncertainColumn(table.name, name, low, high, table.position(int(is_interval.argmax()), name))


def _ends(cell: str) -> list[str]:
    ends = [end.strip() for end in cell[1:-1].split(";" if ";" in cell else ",")]
    return ends if cell.endswith("]") and all(ends) else []
