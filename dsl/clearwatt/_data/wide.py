"""The wide layout, with a column for each period, unit or bus."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearwatt._data.cells import Cells, text_of
from clearwatt._data.headers import find_name, mapping, standard_column
from clearwatt._data.numbers import Readings
from clearwatt._data.options import ReadOptions, refuse_oversize
from clearwatt._data.schema import TableSchema
from clearwatt._data.source import Locator
from clearwatt._data.spelling import each_distinct
from clearwatt._data.table import UNTIL
from clearwatt._data.time.days import lies_within_a_day
from clearwatt._data.time.names import TimeName
from clearwatt._data.times import looks_like_time
from clearwatt._data.wide_checks import blank_cells, checked_unit, label_in, total_columns
from clearwatt._errors import InputError, Position


def lengthened(cells: Cells, schema: TableSchema, options: ReadOptions) -> Cells:
    """A row for each cell that is not blank. Standard columns, times and `own_columns` go with each."""
    assert options.wide
    own = (*options.columns, *options.own_columns, *schema.own_columns, UNTIL)
    wide = [at for at, name in enumerate(cells.names) if _is_label(name, schema) and not find_name(name, own)]
    if not wide:
        message = f"`wide` is set, but no column is named after a `{options.wide.headers}`"
        raise InputError(message, cells.locator.locate(cells.header_line, None))
    values = standard_column(options.wide.values, schema)
    unit = checked_unit(cells, wide, values)
    warnings = list(total_columns(cells, wide, are_periods=options.wide.headers == "period"))
    kept = [at for at in range(len(cells.names)) if at not in wide]
    grid = np.column_stack([_as_objects(cells.columns[at]) for at in wide])
    if not any(column.required and column.kind == "text" for column in schema.columns):
        warnings += blank_cells(cells, wide, grid == "")
    rows, places = np.nonzero(grid != "")
    refuse_oversize(len(rows), len(kept) + 2, cells.file, options)
    headers = np.array([label_in(cells.names[at]) for at in wide], dtype=object)
    return replace(
        cells,
        names=[*(cells.names[at] for at in kept), options.wide.headers, options.wide.values + unit],
        columns=[*(cells.columns[at][rows] for at in kept), headers[places], grid[rows, places]],
        lines=np.arange(1, len(rows) + 1),
        header_line=0,
        warnings=(*cells.warnings, *warnings),
        locator=_Wide(cells.locator, cells.header_line, kept, cells.lines[rows], np.array(wide)[places]),
    )


def setting_for(missing: str, cells: Cells, schema: TableSchema, given: Sequence[str]) -> str:
    """The setting that would find a missing column among the file's columns of numbers, if one would."""
    names = [
        name
        for name, column in zip(cells.names, cells.columns, strict=True)
        if name in given and _is_label(name, schema) and len(column) and Readings(column[:20]).all_numbers
    ]
    lacking = [column for column in schema.columns if column.name not in given]
    figures = sorted(
        (c for c in lacking if c.kind == "number"),
        key=lambda c: (c.name != missing, not c.required, not c.unlimited),
    )
    labels = sorted(
        (c for c in lacking if c.kind == "text"), key=lambda c: (not c.required, c.name == "period")
    )
    if not names or not figures:
        return ""
    if len(names) == 1 or not labels:
        is_figure = figures[0].name == missing
        return f"if that is `{names[0]}`, set `{mapping(names[0], missing)}` for the table" * is_figure
    headers = "period" if schema.has_periods and are_periods(names) else labels[0].name
    setting = f"wide: {{headers: {headers}, values: {figures[0].name}}}"
    return f"if it has a column for each {headers}, set `{setting}` for the table; or name one in `columns`"


def are_periods(names: Sequence[str]) -> bool:
    return sum(lies_within_a_day(name) or looks_like_time(name) for name in names) > len(names) / 2


def _is_label(name: str, schema: TableSchema) -> bool:
    is_of_time = TimeName.of(name).is_only_of_time or name.casefold() in ("year", "month")
    return bool(name) and not standard_column(name, schema) and not is_of_time


def _as_objects(column: NDArray[Any]) -> NDArray[Any]:
    return (
        column if column.dtype == object else each_distinct(column, lambda x: x if x % 1 > 0 else text_of(x))
    )


@dataclass(frozen=True)
class _Wide:
    """A "line" here counts the cells that became rows, and 0 is the header."""

    file: Locator
    header_line: int
    kept: list[int]
    lines: NDArray[np.int64] = field(repr=False)
    cells: NDArray[np.int64] = field(repr=False)

    def locate(self, line: int, cell: int | None) -> Position:
        place = int(self.lines[line - 1]) if line else self.header_line
        if cell is not None and cell < len(self.kept):
            return self.file.locate(place, self.kept[cell])
        wide = int(self.cells[line - 1]) if line else None
        return self.file.locate(self.header_line if cell == len(self.kept) else place, wide)
