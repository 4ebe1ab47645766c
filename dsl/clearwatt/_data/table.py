"""A checked table that can point at any of its cells."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from clearwatt._data.cells import Source
from clearwatt._data.schema import Column, TableSchema
from clearwatt._data.spelling import as_labels, parse_flags, parse_numbers
from clearwatt._errors import InputError, Mistake, Position

_ROWS_REPORTED = 1000


@dataclass(frozen=True, eq=False)
class Table:
    """Rows with the columns of a schema, and any of the user's own.

    The frame's index is each row's line in the source, so that rows which are sorted, filtered or
    repeated still point at the right place. The user's own columns stay text until they are used.
    """

    schema: TableSchema
    frame: pd.DataFrame
    source: Source

    @classmethod
    def derived(cls, schema: TableSchema, columns: dict[str, Any]) -> Table:
        """A table that a plugin computed. It is trusted, so it is not checked."""
        return cls(schema, pd.DataFrame(columns), Source(f"<{schema.name}>"))

    @property
    def name(self) -> str:
        return self.schema.name

    def __len__(self) -> int:
        return len(self.frame)

    def given(self, column: str) -> bool:
        """Whether the user's file has the column."""
        return column in self.source.header

    def labels(self, column: str) -> NDArray[Any]:
        """A column as text, which is empty where a cell is blank."""
        return as_labels(self._cells(column))

    def numbers(self, column: str) -> NDArray[np.float64]:
        """A column as numbers, which are NaN where a cell is blank. Yes and no are 1 and 0."""
        cells = self._cells(column)
        numbers, wrong = parse_numbers(cells, self.source.options)
        if wrong.any():
            flags, not_flags = parse_flags(cells)
            if not not_flags.any():
                return flags
            raise InputError(
                self.mistakes(wrong, column, lambda row: f"`{column}` is `{row[column]}`, not a number")
            )
        return numbers

    def position(self, row: int | None = None, column: str | None = None) -> Position:
        """The place of a cell, by its row's number from 0. With no row, the place of the header."""
        return self.source.position(
            self.source.header_line if row is None else int(self.frame.index[row]), column
        )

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

    def with_frame(self, frame: pd.DataFrame, *columns: Column) -> Table:
        """With other rows, and with declarations for any new columns."""
        return replace(self, frame=frame, schema=self.schema.extended(*columns))

    def to_frame(self) -> pd.DataFrame:
        """The columns that the user gave, with their own columns as numbers where they plainly are."""
        frame = self.frame[[name for name in self.frame if self.given(name) or not self.source.header]]
        frame = frame.reset_index(drop=True)
        for name in frame.columns:
            if self.schema.column(name) is None:
                numbers, wrong = parse_numbers(self._cells(name), self.source.options)
                if (
                    not wrong.any()
                    and not pd.Series(self.labels(name), dtype="str").str.match(r"0[0-9]").any()
                ):
                    frame[name] = numbers
        return frame

    def _cells(self, column: str) -> NDArray[Any]:
        return np.asarray(self.frame[column].to_numpy())
