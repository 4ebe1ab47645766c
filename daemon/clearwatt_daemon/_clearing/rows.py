"""Tables as plain rows, grouped by what a later file replaces."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

from clearwatt.api import Table, TableSchema

Row: TypeAlias = dict[str, Any]
"""The cells that are not blank."""
Key: TypeAlias = tuple[str, ...]
"""The period, which is empty for a standing row, and then whatever else identifies the rows."""
Groups: TypeAlias = dict[Key, list[Row]]

ORDER_TABLES = ("bids", "blocks")
"""The tables of steps, each with a size and a price."""


def holds_orders(schema: TableSchema) -> bool:
    """Participants send these tables, and the operator all others, even one of its own with such a name."""
    return schema.name in ORDER_TABLES or schema.rows == "complex_order_row"


def varies_by_period(schema: TableSchema) -> bool:
    return schema.column("period") is not None


def grouped(rows: Iterable[Row], keys: Iterable[str]) -> Groups:
    groups: Groups = {}
    names = tuple(keys)
    for row in rows:
        groups.setdefault(tuple(row.get(name, "") for name in names), []).append(row)
    return groups


def rows_of(table: Table, keys: Iterable[str]) -> list[Row]:
    """The columns that were given, and those that identify a row even where they hold a default."""
    is_standard = all(map(table.schema.column, table.frame)) and table.source.header
    frame = table.frame if is_standard else table.to_frame()
    columns = {name: frame[name].tolist() for name in frame if not is_standard or name in table.source.header}
    columns |= {name: table.labels(name).tolist() for name in keys}
    return [
        {
            name: cell
            for name, cell in zip(columns, cells, strict=True)
            if cell == cell and cell not in ("", None)
        }
        for cells in zip(*columns.values(), strict=True)
    ]
