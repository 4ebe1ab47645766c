"""A file's cells, before any column has a type. Each format gives these."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearwatt._data.source import Locator
from clearwatt._errors import Mistake

_PADDING = " \t\n\r\x00\x0b\x0c\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"


@dataclass(frozen=True)
class Cells:
    file: str
    names: Sequence[str]
    """The header as it is written, with empty text for a column that has no name."""
    columns: Sequence[NDArray[Any]]
    """Floats, or else trimmed text, among which a format with numbers of its own may leave floats."""
    lines: NDArray[np.int64]
    header_line: int
    locator: Locator
    point_is_usual: bool = True
    """Whether the format makes `1.200` mean 1.2 when nothing in the file says otherwise."""
    warnings: tuple[Mistake, ...] = ()

    def warned(self, *warnings: Mistake) -> Cells:
        return replace(self, warnings=(*warnings, *self.warnings))


def trimmed(text: str) -> str:
    """Without padding, and with accents composed, so that labels which look the same are the same."""
    text = text.strip(_PADDING)
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text.encode(errors="backslashreplace").decode())


def cell_of_value(value: Any) -> str | float:
    """A typed value as a cell. Only a number with a fraction stays a number, since text could blur it."""
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, float | np.floating | Decimal):
        number = float(value) if isinstance(value, float) else float(str(value))
        return text_of(number) if math.isnan(number) or number.is_integer() else number
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return trimmed(value.decode(errors="backslashreplace"))
    return "" if value is None else trimmed(str(value))


def text_of(cell: str | float) -> str:
    """A whole number has no decimal point, and NaN is blank."""
    if isinstance(cell, str):
        return cell
    return "" if math.isnan(cell) else repr(float(cell) + 0.0).removesuffix(".0")


def column_of(cells: Sequence[Any]) -> NDArray[Any]:
    """The cells as a column, with each distinct text trimmed once."""
    try:
        whole = "".join(cells)
    except TypeError:
        whole = "".join([cell for cell in cells if isinstance(cell, str)])
    if not whole.isascii() or any(mark in whole for mark in _PADDING):
        clean = {cell: trimmed(cell) if isinstance(cell, str) else cell for cell in set(cells)}
        cells = [clean[cell] for cell in cells]
    return np.fromiter(cells, dtype=object, count=len(cells))
