"""The one table reader: from a file or a DataFrame to a checked table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from operator import length_hint
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.cells import Cells
from clearwatt._data.columns import ColumnReader, blank_column
from clearwatt._data.doubts import day_number_warnings, has_units_row
from clearwatt._data.formats import read_cells
from clearwatt._data.formats.frame import cells_of_frame
from clearwatt._data.headers import find_name
from clearwatt._data.lacking_columns import missing_columns, wide_doubts
from clearwatt._data.money import stated_currencies
from clearwatt._data.naming import named_source, unnamed_column_warnings, with_index_named
from clearwatt._data.near_misses import near_misses
from clearwatt._data.options import MAX_CELL_LENGTH, ReadOptions
from clearwatt._data.schema import TableSchema
from clearwatt._data.source import Source
from clearwatt._data.table import Table, cell_mistakes
from clearwatt._data.time.labels import within_the_calendar
from clearwatt._data.time.reading import with_times_read
from clearwatt._data.totals import summary_rows
from clearwatt._data.wide import lengthened
from clearwatt._document.mappings import frame_name
from clearwatt._errors import InputError, Mistake, Position


def read_table(content: bytes, file: str, schema: TableSchema, options: ReadOptions | None = None) -> Table:
    """The table in a file's content. `file` gives the format, and the name for messages."""
    options = options or ReadOptions()
    cells = read_cells(content, file, _as_written(schema, options), options)
    table, doubts = _checked(cells, schema, options)
    if sure := [mistake for mistake, is_sure in doubts if is_sure]:
        raise InputError(sure)
    return table


def table_of_frame(frame: pd.DataFrame, schema: TableSchema, options: ReadOptions | None = None) -> Table:
    """The table in a DataFrame. Whatever is only doubtful draws a warning."""
    cells = cells_of_frame(frame, frame_name(schema.name))
    return _checked(cells, schema, options or ReadOptions(), is_frame=True)[0]


def empty_table(schema: TableSchema) -> Table:
    """A table with the schema's columns and no rows."""
    return Table.derived(schema, {column.name: blank_column(column, 0) for column in schema.columns})


def _checked(
    cells: Cells, schema: TableSchema, options: ReadOptions, is_frame: bool = False
) -> tuple[Table, list[tuple[Mistake, bool]]]:
    """The table, and each doubt about it with whether it is sure to be a mistake."""
    cells = with_index_named(cells, schema, options.columns, is_frame)
    if options.wide and not find_name(options.wide.values, cells.names):
        cells = lengthened(cells, schema, options)
    source = named_source(cells, schema, options.columns)
    written = {name: cells.columns[cell] for name, cell in source.cell_of.items()}
    _refuse_long_cells(written, cells.lines, source)
    missing = list(missing_columns(cells, source, schema))
    lines, source = cells.lines, replace(source, currencies=stated_currencies(cells, source, schema))
    if len(lines) and has_units_row(written, source, schema, int(lines[0])):
        written, lines = {name: column[1:] for name, column in written.items()}, lines[1:]
    reader = ColumnReader(written, schema, options, cells.point_is_usual)
    columns = _typed(reader, written, lines, source, schema, missing)
    table = Table(schema, pd.DataFrame(columns, index=lines), source, convention=reader.convention)
    if schema.has_periods and len(table):
        written_name = cells.names[source.cell_of["period"]] if table.given("period") else ""
        with within_the_calendar(Position(cells.file)):
            table = with_times_read(table, written_name, options)
    _refuse_repeated_keys(table)
    doubts = [
        *near_misses(table, options.own_columns),
        *summary_rows(table),
        *wide_doubts(cells, table, options),
    ]
    warnings = (
        *cells.warnings,
        *table.warnings,
        *unnamed_column_warnings(cells),
        *(mistake for mistake, _ in doubts),
        *day_number_warnings(table),
    )
    return replace(table, warnings=warnings), doubts


def _typed(
    reader: ColumnReader,
    written: Mapping[str, NDArray[Any]],
    lines: NDArray[np.int64],
    source: Source,
    schema: TableSchema,
    found: list[Mistake],
) -> dict[str, NDArray[Any]]:
    columns = {name: cells if schema.column(name) else reader.own(name) for name, cells in written.items()}
    for column in schema.columns:
        name = column.name
        if name not in written:
            columns[name] = blank_column(column, len(lines))
            continue
        columns[name], blank, faults = reader.standard(column)
        if faults or (column.required and blank.any()):
            raw = Table(schema, pd.DataFrame({name: written[name]}, index=lines), source)
            found += cell_mistakes(raw, name, faults)
            found += raw.mistakes(blank & column.required, name, f"`{name}` is blank")
    if found:
        raise InputError(sorted(found, key=_file_order))
    return columns


def _file_order(mistake: Mistake) -> tuple[bool, int, int]:
    """By place, with counts of further mistakes last."""
    assert mistake.position
    return mistake.message[0].isdigit(), mistake.position.line, mistake.position.column


def _as_written(schema: TableSchema, options: ReadOptions) -> TableSchema:
    """With the file's own names for columns, by which its header is found."""
    headers = {name: header for header, name in options.columns.items()}
    absent = (options.wide.headers, options.wide.values) if options.wide else ()
    columns = (replace(c, name=headers.get(c.name, c.name)) for c in schema.columns if c.name not in absent)
    standard = (replace(c, required=False) for c in schema.columns if c.name in (*headers, *absent))
    return replace(schema, columns=(*standard, *columns))


def _refuse_long_cells(written: Mapping[str, NDArray[Any]], lines: NDArray[np.int64], source: Source) -> None:
    for name, cells in written.items():
        texts = [name, *(cells.tolist() if cells.dtype == object else ())]
        lengths = list(map(length_hint, texts))  # A number has none.
        if (longest := max(lengths)) > MAX_CELL_LENGTH:
            line = int([source.header_line, *lines][lengths.index(longest)])
            message = f"a cell is longer than the limit of {MAX_CELL_LENGTH:,} characters"
            raise InputError(message, source.position(line, name))


def _refuse_repeated_keys(table: Table) -> None:
    keys = list(table.schema.index)

    def message(row: Any) -> str:
        return ", ".join(f"{key} `{row[key]}`" for key in keys) + " has a row already"

    if keys:
        table.refuse(table.frame.duplicated(keys), keys[0], message)
