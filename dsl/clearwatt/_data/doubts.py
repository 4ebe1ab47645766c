"""Marks that a spreadsheet leaves in a table: rows of units, and dates saved as day numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import NDArray

from clearwatt._data.cells import text_of
from clearwatt._data.headers import unit_fits
from clearwatt._data.periods import period_columns
from clearwatt._data.schema import TableSchema
from clearwatt._data.source import Source
from clearwatt._data.table import Table
from clearwatt._data.times import is_serial_date
from clearwatt._errors import InputError, Mistake

_NUMERAL = re.compile(r"\b(\d|inf\b)", re.IGNORECASE)


def has_units_row(
    written: Mapping[str, NDArray[Any]], source: Source, schema: TableSchema, line: int
) -> bool:
    """Whether the first row holds only the columns' units. It is refused if they are other units."""
    first = {name: text_of(cells[0]).strip("()[]") for name, cells in written.items()}
    units = {c: first[c.name] for c in schema.columns if first.get(c.name, "") not in ("", "-")}
    if any(c.kind != "number" for c in units) or _NUMERAL.search(" ".join(first.values())):
        return False
    if not units:
        if any(column.required and column.name in first for column in schema.columns):
            hint = "if this is a row of units, remove it"
            raise InputError("this row has none of the required values", source.position(line), hint)
        return False
    for column, unit in units.items():
        if not unit_fits(unit, column):
            wanted = f"in {column.measured_in}" if column.measured_in else "a plain number"
            message = f"`{column.name}` is `{unit[:60]}`, but must be a number"
            hint = f"if this is a row of units, see that `{column.name}` is {wanted}, and remove the row"
            raise InputError(message, source.position(line, column.name), hint)
    return True


def day_number_warnings(table: Table) -> Iterator[Mistake]:
    for name in period_columns(table):
        labels = table.labels(name)
        if len(labels) and all(map(is_serial_date, labels)):
            yield Mistake(
                f"`{labels[0]}` looks like a spreadsheet's serial number for a date, but is read as a number",
                table.position(0, name),
                "if it is a date, format the column as dates before saving",
            )
