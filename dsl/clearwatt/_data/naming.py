"""Gives each column of a file its name in the table."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from clearwatt._data.cells import Cells, text_of
from clearwatt._data.headers import find_name, key_of, split_unit, standard_column, unit_fits
from clearwatt._data.schema import Column, TableSchema
from clearwatt._data.source import Source
from clearwatt._data.time.labels import kind_of
from clearwatt._data.times import looks_like_time
from clearwatt._errors import Mistake, Mistakes


def named_source(cells: Cells, schema: TableSchema, mapped: Mapping[str, str]) -> Source:
    """Standard columns take the schema's names, and the user's own keep theirs."""
    mistakes, cell_of = Mistakes(), dict[str, int]()
    keys = {key_of(name) for name in cells.names}
    targets = {find_name(header, cells.names): target for header, target in mapped.items()}
    for cell, written in enumerate(cells.names):
        if not written:
            continue
        column = standard_column(targets.get(written, written), schema)
        fault = ""
        if written in targets:
            if column and column.measured_in and (unit := unit_in(written)):
                fault = _unit_fault(unit, column)
        elif column and key_of(written) != key_of(column.name):
            unit = split_unit(written)[1]
            if key_of(column.name) in keys and not unit_fits(unit, column):
                column = None
            else:
                fault = _unit_fault(unit, column)
        name = column.name if column else targets.get(written, written)
        if fault:
            mistakes.add(
                f"`{written}` cannot be read as `{name}`",
                cells.locator.locate(cells.header_line, cell),
                fault,
            )
        if cell_of.setdefault(name, cell) != cell:
            mistakes.add(f"two columns are named `{name}`", cells.locator.locate(cells.header_line, cell))
    mistakes.raise_if_any()
    return Source(cells.file, tuple(cell_of), cells.header_line, cell_of, cells.locator)


def starts_with_time(cells: Cells) -> bool:
    """Whether the first column has no name and holds times, as pandas writes an index of them."""
    if not cells.names or cells.names[0] or not len(cells.lines):
        return False
    return looks_like_time(first := text_of(cells.columns[0][0])) or kind_of(first) == "clock"


def with_index_named(cells: Cells, schema: TableSchema, mapped: Mapping[str, str], is_frame: bool) -> Cells:
    """Such a column is the `period` where that is beyond doubt. As `snapshot`, it is one candidate for it."""
    is_taken = any(key_of(name) in ("period", "snapshot") for name in (*cells.names, *mapped.values()))
    if is_taken or not (schema.has_periods and starts_with_time(cells)):
        return cells
    has_no_rival = is_frame and all(standard_column(name, schema) for name in cells.names[1:])
    name = "period" if has_no_rival or "period" in schema.index else "snapshot"
    return replace(cells, names=[name, *cells.names[1:]])


def unnamed_column_warnings(cells: Cells) -> Iterator[Mistake]:
    for cell, name in enumerate(cells.names):
        texts = [] if name else [text_of(value) for value in cells.columns[cell]]
        numbers_the_rows = cell == 0 and all(map(str.isdigit, texts))
        if any(texts) and not numbers_the_rows:
            line = int(cells.lines[next(row for row, text in enumerate(texts) if text)])
            yield Mistake("this column has no name, so it is left out", cells.locator.locate(line, cell))


def unit_in(header: str) -> str:
    """What a header has in brackets, if that is a unit of power or energy."""
    text = split_unit(header)[1]
    return text if re.search(r"(?<![a-z])([kMGT]?Wh?|(?i:[kmg]wh?))(?![a-z])|%", text) else ""


def _unit_fault(unit: str, column: Column) -> str:
    """What to do about words in brackets that might change a column's meaning."""
    if column.measured_in and not unit_fits(unit, column):
        return (
            f"it must be in {column.measured_in}: convert the values if need be, and name it `{column.name}`"
        )
    if column.refers_to == "period" or "%" in unit:
        return f"put what `{unit}` says into each cell, and name the column `{column.name}`"
    return ""
