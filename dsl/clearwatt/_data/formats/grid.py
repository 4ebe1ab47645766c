"""Finds the table among rows of cells, which may begin with titles."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from clearwatt._data.cells import text_of
from clearwatt._data.headers import likeness, standard_column
from clearwatt._data.schema import TableSchema
from clearwatt._data.source import Locator
from clearwatt._errors import Mistake

HEADER_DEPTH = 50
"""The header is among this many rows that are not empty."""

Row = Sequence[str | float]
NUMERAL = re.compile(r"[-+]?[0-9][0-9.,]*")


def find_header(rows: Sequence[Row], schema: TableSchema) -> tuple[int, tuple[int, int, int]]:
    """Which row is the header, and how well it fits: the first that names the most of the columns."""
    best, most = 0, (0, 0, 0)
    for at, row in enumerate(rows[:HEADER_DEPTH]):
        names = [cell for cell in row if isinstance(cell, str) and cell.strip()]
        named = likeness(names, schema)
        fit = (*named, len(names))
        # Of two rows that name as many, the wider wins: `Unit,MW` may be a note above the header.
        if named > most[:2] or (fit > most and (most[2] < 2 or named > (0, 0))):
            best, most = at, fit
    return best, most


def data_above_header(
    rows: Sequence[Row], lines: Sequence[int], header: Sequence[str], schema: TableSchema, locator: Locator
) -> Iterator[Mistake]:
    """Warns of titles that would pass for rows of the table."""
    required = {
        cell: column
        for cell, name in enumerate(header if rows else ())
        if (column := standard_column(name, schema)) and column.required
    }
    for row, line in zip(rows, lines, strict=True):
        texts = [text_of(row[cell]).strip() if cell < len(row) else "" for cell in required]
        kinds = [column.kind for column in required.values()]
        numbers = [text for text, kind in zip(texts, kinds, strict=True) if kind == "number"]
        if all(texts) and numbers and all(map(NUMERAL.fullmatch, numbers)):
            yield Mistake("this row is above the header, so it is left out", locator.locate(line, None))
