"""How flags, keywords and labels are spelled in cells."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.cells import text_of
from clearwatt._data.numbers import Convention, Readings
from clearwatt._data.options import ReadOptions

# Spreadsheets save TRUE and FALSE in the user's language.
_YES = ("true", "yes", "y", "t", "on", "1", "1.0", "1,0", "wahr", "vrai", "verdadero", "verdadeiro", "vero")
_NO = ("false", "no", "n", "f", "off", "0", "0.0", "0,0", "falsch", "faux", "falso")
FLAGS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
SPREADSHEET_ERRORS = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!")
)


def parse_numbers(cells: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The numbers, with NaN for a blank, and which cells hold something else."""
    numbers, _ = Readings(cells).numbers(Convention())
    return numbers, np.isnan(numbers) & (as_labels(cells) != "")


def marks_set_by(options: ReadOptions) -> frozenset[str]:
    if options.decimal is None:
        return frozenset()
    return frozenset({"point" if options.decimal in ("point", ".") else "comma"})


def parse_flags(cells: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """One for yes, zero for no and NaN for a blank, and which cells hold something else."""
    labels = as_labels(cells)
    flags = each_distinct(labels, lambda text: FLAGS.get(keyword(text), math.nan)).astype(float)
    return flags, np.isnan(flags) & (labels != "")


def keyword(text: str) -> str:
    """A word from a fixed list, in any case or width."""
    return unicodedata.normalize("NFKC", text).lower()


def as_labels(cells: NDArray[Any]) -> NDArray[Any]:
    """Cells as text. A whole number has no decimal point, and NaN is blank."""
    return cells if cells.dtype == object else each_distinct(cells.astype(float), text_of)


def each_distinct(cells: NDArray[Any], convert: Callable[[Any], object]) -> NDArray[Any]:
    """Every cell converted, at the cost of converting each distinct one."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.asarray(np.fromiter(map(convert, distinct.tolist()), dtype=object, count=len(distinct))[codes])
