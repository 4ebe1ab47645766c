"""What both of PyPSA's formats hold."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from clearwatt.api import Position


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table as it was saved. A component's has a row for each name, and a series has a column for each."""

    frame: pd.DataFrame
    file: str
    has_lines: bool = False

    def position(self, row: int | None = None) -> Position:
        return Position(self.file, row + 2 if self.has_lines and row is not None else 0)


@dataclass(frozen=True, eq=False)
class Saved:
    path: str
    sheets: Mapping[str, Callable[[], Sheet]]
    """By the names of PyPSA's CSV files, such as `loads` and `loads-p_set`. Results are never read."""

    def sheet(self, name: str) -> Sheet:
        """One that was not saved has no rows."""
        return self.sheets[name]() if name in self.sheets else Sheet(pd.DataFrame(), self.path)
