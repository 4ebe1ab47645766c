"""A market has one currency, since nothing is converted."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from clearwatt._data.cells import Cells, text_of
from clearwatt._data.currencies import currency_in, may_be_one
from clearwatt._data.headers import split_unit
from clearwatt._data.schema import TableSchema
from clearwatt._data.source import Source
from clearwatt._data.table import Table
from clearwatt._errors import Mistake

_SAMPLE = 20


def stated_currencies(cells: Cells, source: Source, schema: TableSchema) -> dict[str, str]:
    found = {}
    for column in schema.columns:
        if column.measured_in.startswith("money") and (at := source.cell_of.get(column.name)) is not None:
            texts = [split_unit(cells.names[at])[1], *map(text_of, cells.columns[at][:_SAMPLE])]
            if currency := currency_in(" ".join(text[:60] for text in texts)):
                found[column.name] = currency
    return found


def mixed_currencies(tables: Iterable[Table]) -> Iterator[Mistake]:
    earlier = dict[str, str]()
    for table in tables:
        for column, currency in table.source.currencies.items():
            if other := next((other for other in earlier if not may_be_one(currency, other)), None):
                message = f"`{column}` is in {currency}, but `{earlier[other]}` is in {other}"
                yield Mistake(message, table.position(None, column), "convert them to one currency")
            else:
                earlier.setdefault(currency, f"{table.name}.{column}")
