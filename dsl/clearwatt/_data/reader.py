"""The one table reader: from a file or a DataFrame to a checked table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.cells import Cells, ReadOptions, Source, cells_of_frame, read_cells
from clearwatt._data.schema import Column, TableSchema
from clearwatt._data.spelling import parse_flags, parse_numbers
from clearwatt._data.table import Table
from clearwatt._errors import Mistake, Mistakes, suggest

LARGEST_NUMBER = 1e15


def read_table(content: bytes, file: str, schema: TableSchema, options: ReadOptions | None = None) -> Table:
    """The table in a file's content. `file` gives the format, and the name for messages."""
    return _checked(read_cells(content, file, options or ReadOptions()), schema)


def table_of_frame(frame: pd.DataFrame, schema: TableSchema) -> Table:
    return _checked(cells_of_frame(frame, schema.name), schema)


def empty_table(schema: TableSchema) -> Table:
    columns = {column.name: _blank(column, 0) for column in schema.columns}
    return Table(schema, pd.DataFrame(columns), Source(f"<{schema.name}>"))


def _checked(cells: Cells, schema: TableSchema) -> Table:
    raw = Table(schema, pd.DataFrame(cells.columns, index=cells.lines), cells.source)
    mistakes = Mistakes()
    columns = dict(cells.columns)
    for column in schema.columns:
        if column.name in cells.columns:
            columns[column.name], wrong = _typed(raw, cells.columns[column.name], column)
            mistakes.extend(wrong)
        elif column.required:
            others = [name for name in cells.columns if schema.column(name) is None]
            close = suggest(column.name, others)
            hint = close.replace("did you mean", "is it") if close.endswith("?") else ""
            mistakes.add(f"the table `{schema.name}` needs a column `{column.name}`", raw.position(), hint)
        else:
            columns[column.name] = _blank(column, len(raw))
    mistakes.raise_if_any()
    table = Table(schema, pd.DataFrame(columns, index=cells.lines), cells.source)
    if schema.index:
        keys = list(schema.index)
        repeated = table.frame.duplicated(keys)
        mistakes.extend(table.mistakes(repeated, keys[0], lambda row: f"{_key(row, keys)} has a row already"))
    mistakes.raise_if_any()
    return table


def _key(row: Any, keys: list[str]) -> str:
    return ", ".join(f"{key} `{row[key]}`" for key in keys)


def _blank(column: Column, size: int) -> NDArray[Any]:
    if column.kind == "text":
        return np.full(size, column.default or "", dtype=object)
    if column.kind == "flag":
        return np.full(size, bool(column.default))
    return np.full(size, np.nan if column.default is None else column.default, dtype=float)


def _typed(raw: Table, cells: NDArray[Any], column: Column) -> tuple[NDArray[Any], list[Mistake]]:
    name = column.name
    values: NDArray[Any]
    if column.kind == "text":
        values = raw.labels(name)
        blank, wrong, wanted = values == "", np.zeros(len(raw), dtype=bool), "text"
        if column.choices:
            values = np.array([text.lower() for text in values], dtype=object)
            wrong, wanted = ~blank & ~pd.Index(values).isin(column.choices), " or ".join(column.choices)
    elif column.kind == "flag":
        flags, wrong = parse_flags(cells)
        values, blank, wanted = flags == 1, np.isnan(flags) & ~wrong, "true or false"
    else:
        values, wrong = parse_numbers(cells, raw.source.options)
        blank, wanted = np.isnan(values) & ~wrong, "a number"
    found = raw.mistakes(wrong, name, lambda row: f"`{name}` is `{row[name]}`, but must be {wanted}")
    if column.required:
        found += raw.mistakes(blank, name, f"`{name}` is blank")
    if column.kind == "number":
        for outside, limit in _limits(values, column):
            found += raw.mistakes(outside, name, _outside(name, limit))
    return np.where(blank, _blank(column, len(raw)), values), found


def _outside(name: str, limit: str) -> Any:
    return lambda row: f"`{name}` is {row[name]}, but must be {limit}"


def _limits(values: NDArray[np.float64], column: Column) -> Iterator[tuple[NDArray[np.bool_], str]]:
    huge = (np.abs(values) >= LARGEST_NUMBER) & ~(np.isinf(values) & column.unlimited)
    yield huge, f"finite and smaller than {LARGEST_NUMBER:g}"
    if column.minimum is not None:
        yield (values < column.minimum) & ~huge, f"at least {column.minimum:g}"
    if column.maximum is not None:
        yield (values > column.maximum) & ~huge, f"at most {column.maximum:g}"
