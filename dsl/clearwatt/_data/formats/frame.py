"""pandas DataFrames. Messages count their rows from 1."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.cells import Cells, cell_of_value, text_of
from clearwatt._data.source import Locator, cell_position
from clearwatt._errors import InputError, Position


def cells_of_frame(frame: pd.DataFrame, file: str) -> Cells:
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    if levels:
        frame = frame.reset_index(list(dict.fromkeys(levels)))
    if frame.index.names == [None] and not pd.api.types.is_numeric_dtype(frame.index):
        frame = frame.reset_index(names="", allow_duplicates=True)
    names = [text_of(cell_of_value(name)) for name in frame.columns]
    columns = [_column(series, file) for _, series in frame.items()]
    return cells_of_columns(file, names, columns)


def cells_of_columns(
    file: str, names: list[str], columns: list[NDArray[Any]], locator: Locator | None = None
) -> Cells:
    """The cells of a format that has columns but no lines. Empty rows are left out."""
    filled = np.any([c != "" if c.dtype == object else ~np.isnan(c) for c in columns] or [[]], axis=0)
    kept = columns if filled.all() else [column[filled] for column in columns]
    return Cells(file, names, kept, np.flatnonzero(filled) + 1, 0, locator or _Rows(file, names, columns))


def _column(series: pd.Series, file: str) -> NDArray[Any]:
    if pd.api.types.is_float_dtype(series) and series.dtype.itemsize == 8:
        return np.array(series.to_numpy(dtype=float, na_value=np.nan))
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.start_time
    if isinstance(series.dtype, pd.IntervalDtype) and series.dtype.subtype.kind == "M":
        series = series.map(lambda span: f"{span.left.isoformat()}/{span.right.isoformat()}", "ignore")
    try:
        codes, distinct = pd.factorize(series)
    except (TypeError, NotImplementedError):
        message = f"the column `{series.name}` holds lists or mappings"
        raise InputError(message, Position(file), "give one value in each cell") from None
    values = distinct.to_numpy() if pd.api.types.is_float_dtype(series) else distinct
    return np.asarray(np.array([*map(cell_of_value, values), ""], dtype=object)[codes])


@dataclass(frozen=True)
class _Rows:
    file: str
    names: list[str]
    columns: list[NDArray[Any]] = field(repr=False)

    def locate(self, line: int, cell: int | None) -> Position:
        if not self.columns or not 0 < line <= len(self.columns[0]):
            return cell_position(self.file, 0, cell, "columns", self.names)
        row = [text_of(column[line - 1]) for column in self.columns]
        return cell_position(self.file, line, cell, f"row {line}", row)
