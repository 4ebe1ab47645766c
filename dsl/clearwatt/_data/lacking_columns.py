"""Columns that a header lacks, and the setting that would find them."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt._data.cells import Cells
from clearwatt._data.headers import find_name
from clearwatt._data.options import ReadOptions
from clearwatt._data.schema import TableSchema
from clearwatt._data.source import Source
from clearwatt._data.table import Table
from clearwatt._data.wide import are_periods, setting_for
from clearwatt._errors import Mistake, suggest


def missing_columns(cells: Cells, source: Source, schema: TableSchema) -> Iterator[Mistake]:
    own = [name for name in source.header if schema.column(name) is None]
    for column in schema.columns:
        if column.required and column.name not in source.header:
            close = suggest(column.name, own)
            listed = ", ".join(f"`{name[:40]}`" for name in source.header[:12]) or "none"
            hint = close.replace("did you mean", "is it") if close.endswith("?") else f"it has {listed}"
            if not close.endswith("?") and (
                setting := setting_for(column.name, cells, schema, source.header)
            ):
                hint += f"; {setting}"
            message = f"the table `{schema.name}` needs a column `{column.name}`"
            yield Mistake(message, source.position(source.header_line), hint)


def wide_doubts(cells: Cells, table: Table, options: ReadOptions) -> Iterator[tuple[Mistake, bool]]:
    """A column for each hour, in a table that needs no column of figures."""
    schema, header = table.schema, table.source.header
    own = [
        n
        for n in header
        if not schema.column(n) and not find_name(n, (*schema.own_columns, *options.own_columns))
    ]
    is_wide = schema.has_periods and not table.given("period") and len(own) > 2 and are_periods(own)
    if is_wide and (setting := setting_for("", cells, schema, header)):
        message = "these columns are named like periods, but they have no effect"
        yield Mistake(message, table.position(None, own[-1]), setting), True
