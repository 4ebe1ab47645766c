"""Where a table came from, so that any of its cells can be pointed at."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from clearwatt._errors import Position


class Locator(Protocol):
    def locate(self, line: int, cell: int | None) -> Position:
        """The place of a row, or of one of its cells, counted from 0 in the file's own order."""


@dataclass(frozen=True)
class Source:
    file: str
    header: tuple[str, ...] = ()
    """The columns that the user gave, by the names that they have in the table."""
    header_line: int = 0
    cell_of: Mapping[str, int] = field(default_factory=dict)
    """Where in a row of the file each column stands."""
    locator: Locator | None = field(default=None, repr=False)
    currencies: Mapping[str, str] = field(default_factory=dict)
    """The currency of each standard column whose header or cells name one."""

    def position(self, line: int, column: str | None = None) -> Position:
        cell = None if column is None else self.cell_of.get(column)
        return self.locator.locate(line, cell) if self.locator else Position(self.file, line)


@dataclass(frozen=True)
class _CellPosition(Position):
    """A place in a file that is not text: `column` counts cells, and `text` spells the row out."""

    caret: int = 0

    def excerpt(self) -> list[str]:
        return Position(self.file, self.line, self.caret, self.text).excerpt()


def cell_position(file: str, line: int, cell: int | None, title: str, row: Sequence[str]) -> Position:
    shown = [text[:40] for text in row]
    text = f"{title}: {' | '.join(shown)}".rstrip(" |")
    if cell is None:
        return _CellPosition(file, line, 0, text)
    caret = len(title) + 3 + sum(len(text) + 3 for text in shown[:cell])
    return _CellPosition(file, line, cell + 1, text, caret)
