"""A checked table that can point at any of its cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from clearwatt._data.cells import text_of
from clearwatt._data.headers import find_name
from clearwatt._data.numbers import Convention, Fault, Readings
from clearwatt._data.schema import Column, TableSchema
from clearwatt._data.source import Source
from clearwatt._data.spelling import as_labels, parse_flags
from clearwatt._errors import InputError, Mistake, Position

_ROWS_REPORTED = 1000
_CODE = re.compile(r"0[0-9]|[0-9]{16}")
UNTIL = "until"


@dataclass(frozen=True)
class Timing:
    """What a table says of time, beyond the labels in its column `period`."""

    until: str = ""
    """The column that holds the ends of stretches, if any row has one."""
    spare: str = UNTIL
    """The name for that column, which is another if the market has an `until` of its own."""
    day: str = ""
    """The one date that stands beside all of its periods."""
    zone: str = ""
    """The time zone that its header names."""
    counts: str = ""
    """`H` if its numbers count hours, and `HE` if they count the hours' ends."""
    dates_stand: bool = False
    """Whether a bare date is a row with no period on that day, which gives way to rows that have one."""
    is_spread: bool = False
    """Whether each row is known to be for one period."""
    lengths: tuple[timedelta, ...] = ()
    """How long each of its ranges lasts that is itself one of the market's periods."""
    names_periods: bool = False
    """Whether those ranges are most of the periods, including any that a run leaves out."""


@dataclass(frozen=True, eq=False)
class Table:
    """Rows with the columns of a schema, and any of the user's own.

    The frame's index is each row's line in the source, so that rows which are sorted, filtered or
    repeated still point at the right place. The user's own columns stay text until they are used.
    """

    schema: TableSchema
    frame: pd.DataFrame
    source: Source
    warnings: tuple[Mistake, ...] = ()
    """What is doubtful in the file, such as a column whose name is nearly a standard one."""
    convention: Convention = field(default_factory=Convention, repr=False)
    timing: Timing = field(default=Timing(), repr=False)

    @classmethod
    def derived(cls, schema: TableSchema, columns: dict[str, Any]) -> Table:
        """A table that a plugin computed. It is trusted, so it is not checked."""
        return cls(schema, pd.DataFrame(columns), Source(f"<{schema.name}>"))

    @property
    def name(self) -> str:
        return self.schema.name

    def __len__(self) -> int:
        return len(self.frame)

    def find(self, column: str) -> str | None:
        """The frame's name for a column, in any case or spacing: `max_mw` finds `Max MW`."""
        return column if column in self.frame else find_name(column, self.frame.columns)

    def given(self, column: str) -> bool:
        """Whether the user's file has the column."""
        return (self.find(column) or column) in self.source.header

    def labels(self, column: str) -> NDArray[Any]:
        """A column as text, which is empty where a cell is blank."""
        return as_labels(self._cells(column))

    def numbers(self, column: str) -> NDArray[np.float64]:
        """A column as numbers, which are NaN where a cell is blank. Yes and no are 1 and 0."""
        cells = self._cells(column)
        if cells.dtype != object:
            return cells.astype(float)
        numbers, faults = Readings(cells).numbers(self.convention)
        if faults:
            flags, not_flags = parse_flags(cells)
            if not_flags.any():
                raise InputError(cell_mistakes(self, self.find(column) or column, faults))
            return flags
        return numbers

    def position(self, row: int | None = None, column: str | None = None) -> Position:
        """The place of a cell, by its row's number from 0. With no row, the place of the header."""
        line = self.source.header_line if row is None else int(self.frame.index[row])
        return self.source.position(line, column and self.find(column))

    def mistakes(
        self, wrong: ArrayLike, column: str | None, message: str | Callable[[Any], str], hint: str = ""
    ) -> list[Mistake]:
        """A mistake for each row where `wrong` holds. `message` may be a function of the row."""
        rows = np.flatnonzero(wrong)
        found = [
            Mistake(
                message if isinstance(message, str) else message(self.frame.iloc[row]),
                self.position(row, column),
                hint,
            )
            for row in rows[:_ROWS_REPORTED].tolist()
        ]
        if len(rows) > len(found):
            found.append(
                Mistake(
                    f"{len(rows) - len(found)} more rows are wrong in this way", Position(self.source.file)
                )
            )
        return found

    def refuse(
        self,
        wrong: ArrayLike,
        column: str | None,
        message: str | Callable[[Any], str],
        hint: str = "",
        *,
        most: int | None = None,
    ) -> None:
        """Raises any such `mistakes` as an `InputError`: all of them, or the first `most`."""
        if mistakes := self.mistakes(wrong, column, message, hint)[:most]:
            raise InputError(mistakes)

    def with_frame(self, frame: pd.DataFrame, *columns: Column) -> Table:
        """With other rows, and with declarations for any new columns."""
        return replace(self, frame=frame, schema=self.schema.extended(*columns))

    def warned(self, *warnings: Mistake) -> Table:
        """With further warnings."""
        return replace(self, warnings=(*self.warnings, *warnings)) if warnings else self

    def to_frame(self) -> pd.DataFrame:
        """The columns that the user gave, with their own columns as numbers where they plainly are."""
        frame = self.frame[
            [name for name in self.frame if name in self.source.header or not self.source.header]
        ]
        frame = frame.reset_index(drop=True)
        for name in frame.columns:
            if self.schema.column(name) is None:
                numbers = plain_numbers(self._cells(name), self.convention)
                if numbers is not None:
                    frame[name] = numbers
        return frame

    def _cells(self, column: str) -> NDArray[Any]:
        if column not in self._arrays:
            self._arrays[column] = np.asarray(self.frame[self.find(column) or column].to_numpy())
        return self._arrays[column].copy()

    @cached_property
    def _arrays(self) -> dict[str, NDArray[Any]]:
        """The columns that were asked for, since pandas is slow to give text as an array."""
        return {}


def ends_of(table: Table) -> NDArray[Any]:
    """Where each row's stretch ends, or empty text."""
    until = table.timing.until
    return table.labels(until) if until in table.frame else np.full(len(table), "", dtype=object)


def with_times(table: Table, starts: NDArray[Any], ends: NDArray[Any]) -> Table:
    if not table.timing.until and not any(ends):
        is_same = np.array_equal(starts, table.labels("period"))
        return table if is_same else table.with_frame(table.frame.assign(period=starts))
    until, source = table.timing.spare, table.source
    header, cell_of = (
        dict.fromkeys([*source.header, until]),
        {until: source.cell_of["period"], **source.cell_of},
    )
    return replace(
        table,
        frame=table.frame.assign(period=starts, **{until: ends}),
        source=replace(source, header=tuple(header), cell_of=cell_of),
        timing=replace(table.timing, until=until),
    )


def plain_numbers(cells: NDArray[Any], convention: Convention) -> NDArray[np.float64] | None:
    """The cells as numbers, unless one is something else or looks like a code, as 007 does."""
    numbers, faults = Readings(cells).numbers(convention)
    texts = (cell for cell in pd.unique(cells) if isinstance(cell, str))
    return None if faults or any(map(_CODE.match, texts)) else numbers


def cell_mistakes(table: Table, column: str, faults: Iterable[Fault]) -> list[Mistake]:
    """A mistake for each refused cell, which quotes the cell."""

    def message(fault: Fault) -> Callable[[Any], str]:
        quote = "`" if fault.quoted else ""
        return lambda row: f"`{column}` is {quote}{_shortened(text_of(row[column]))}{quote}, {fault.cause}"

    return [m for f in faults for m in table.mistakes(f.cells, column, message(f), f.hint)]


def refuse_cells(table: Table, column: str, faults: Iterable[Fault]) -> None:
    if mistakes := cell_mistakes(table, column, faults):
        raise InputError(mistakes)


def _shortened(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text[:60])
    return shown if len(text) <= 60 else f"{shown}..."
