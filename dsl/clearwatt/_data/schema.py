"""What a plugin declares about a table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Column:
    """A column. A blank cell takes the default; with none it is NaN, empty text or false."""

    name: str
    kind: Literal["number", "text", "flag"] = "number"
    required: bool = False
    default: float | str | bool | None = None
    refers_to: str | None = None
    """The set whose labels a text column holds."""
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    unlimited: bool = False
    """Whether a cell may hold `inf`."""
    measured_in: str = ""
    summary: str = ""


@dataclass(frozen=True)
class TableSchema:
    """A table. Its other columns are arrays over its `index` columns, or over its rows."""

    name: str
    columns: tuple[Column, ...] = ()
    index: tuple[str, ...] = ()
    rows: str = ""
    """For a table with no index, the name of the set of its rows."""
    summary: str = ""
    measured_in: tuple[tuple[str, str], ...] = ()
    """The physical units that the market file gives to columns."""
    own_columns: tuple[str, ...] = ()
    """The columns that the market uses or declares as its own, which are never taken for time."""
    gives_way: bool = False
    """Whether a market may take this name for a table of its own, by giving it an `index`."""
    warns_of_unused: bool = False
    """Whether a column that nothing uses draws a warning, since it is likely to be meant as a condition."""

    def column(self, name: str) -> Column | None:
        """The declared column of exactly that name."""
        return next((column for column in self.columns if column.name == name), None)

    @property
    def has_periods(self) -> bool:
        """Whether it has a column `period` that names periods."""
        column = self.column("period")
        return column is not None and column.refers_to == "period"

    @property
    def dims(self) -> tuple[str, ...]:
        """The sets that its columns are arrays over."""
        return tuple(self.set_of(name) for name in self.index) or (self.rows or f"{self.name}_row",)

    def set_of(self, name: str) -> str:
        """The set that a column's labels belong to: the declared one, or one named as the column is."""
        column = self.column(name)
        return (column and column.refers_to) or name

    def extended(self, *columns: Column) -> TableSchema:
        """With more columns. One whose name is taken replaces the earlier one."""
        by_name = {column.name: column for column in (*self.columns, *columns)}
        return replace(self, columns=tuple(by_name.values()))
