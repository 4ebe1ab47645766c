"""Gives each column its type, and finds the cells that do not fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearwatt._data.cells import text_of
from clearwatt._data.numbers import Convention, Fault, Readings
from clearwatt._data.options import ReadOptions
from clearwatt._data.schema import Column, TableSchema
from clearwatt._data.spelling import SPREADSHEET_ERRORS, each_distinct, keyword, marks_set_by, parse_flags
from clearwatt._data.table import plain_numbers
from clearwatt._data.times import iso_periods

LARGEST_NUMBER = 1e15


class ColumnReader:
    """Types the columns of one file, which share a decimal mark."""

    def __init__(
        self, cells: Mapping[str, NDArray[Any]], schema: TableSchema, options: ReadOptions, usual: bool
    ) -> None:
        self._cells, self._options = cells, options
        self._readings = {
            column.name: Readings(cells[column.name], column)
            for column in schema.columns
            if column.kind == "number" and column.name in cells
        }
        shown = frozenset[str]().union(*(readings.marks for readings in self._readings.values()))
        if not shown:
            names = (name for name in cells if schema.column(name) is None)
            own = (Readings(cells[name]) for name in names if Readings(cells[name][:20]).all_numbers)
            shown = shown.union(*(readings.marks for readings in own if readings.all_numbers))
            # Among commas, a column of the user's own that holds "1,2" may well be a list.
            shown -= {"comma"} if usual else set()
        self.convention = Convention(shown | marks_set_by(options), usual)

    def own(self, name: str) -> NDArray[Any]:
        """A column of the user's own: text, unless the format itself holds it as numbers."""
        cells = self._cells[name]
        if cells.dtype != object or float not in set(map(type, cells)):
            return cells
        numbers = plain_numbers(cells, replace(self.convention, point_is_usual=False))
        return each_distinct(cells, text_of) if numbers is None else numbers

    def standard(self, column: Column) -> tuple[NDArray[Any], NDArray[np.bool_], list[Fault]]:
        """The column's values, which of its cells are blank, and its faults."""
        cells = self._cells[column.name]
        blank = cells == "" if cells.dtype == object else np.isnan(cells)
        values: NDArray[Any]
        if column.kind == "number":
            values, faults = self._readings[column.name].numbers(self.convention)
            faults += _limits(values, column)
        elif column.kind == "flag":
            flags, wrong = parse_flags(each_distinct(cells, text_of))
            values, faults = flags == 1, [Fault(wrong, "but must be true or false")]
        else:
            values, faults = self._labels(cells, column)
        if blank.any():
            values = np.where(blank, blank_column(column, len(cells)), values)
        return values, blank, [fault for fault in faults if fault.cells.any()]

    def _labels(self, cells: NDArray[Any], column: Column) -> tuple[NDArray[Any], list[Fault]]:
        if column.choices:
            choices = {keyword(choice): choice for choice in ("", *column.choices)}
            labels = each_distinct(cells, lambda cell: choices.get(keyword(text_of(cell))))
            return labels, [
                Fault(np.equal(labels, np.array(None)), f"but must be {' or '.join(column.choices)}")
            ]
        labels = each_distinct(cells, text_of)
        errors = SPREADSHEET_ERRORS.intersection(labels)
        faults = [Fault(labels == error, "which is a spreadsheet's error") for error in sorted(errors)]
        if column.refers_to == "period" and column.name != "period":
            labels, wrong_times = iso_periods(labels, self._options.date_order)
            faults += wrong_times
        return labels, faults


def blank_column(column: Column, size: int) -> NDArray[Any]:
    if column.kind == "text":
        return np.full(size, column.default or "", dtype=object)
    if column.kind == "flag":
        return np.full(size, bool(column.default))
    return np.full(size, np.nan if column.default is None else column.default, dtype=float)


def _limits(values: NDArray[np.float64], column: Column) -> Iterator[Fault]:
    huge = (np.abs(values) >= LARGEST_NUMBER) & ~(np.isinf(values) & column.unlimited)
    yield Fault(huge, f"but must be finite and smaller than {LARGEST_NUMBER:g}", quoted=False)
    if column.minimum is not None:
        yield Fault(
            (values < column.minimum) & ~huge, f"but must be at least {column.minimum:g}", quoted=False
        )
    if column.maximum is not None:
        yield Fault(
            (values > column.maximum) & ~huge, f"but must be at most {column.maximum:g}", quoted=False
        )
