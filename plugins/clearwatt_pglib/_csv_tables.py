"""Gathers rows into the text of CSV tables."""

from __future__ import annotations

import csv
import io
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

Row: TypeAlias = dict[str, str | float | bool]
TableRow: TypeAlias = tuple[str, Row]


def csv_tables(rows: Iterable[TableRow]) -> dict[str, str]:
    """The text of each table, by name. A column that a row lacks is blank."""
    tables: dict[str, list[Row]] = defaultdict(list)
    for table, row in rows:
        tables[table].append(row)
    return {name: _as_csv(own) for name, own in tables.items()}


def _as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _as_cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def _as_cell(value: str | float | bool) -> str:
    """Numbers get 14 digits, which drops the residue of subtracting one level from another."""
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.14g}"
