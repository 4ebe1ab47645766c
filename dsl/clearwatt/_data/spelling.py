"""How numbers, flags and labels are spelled in cells."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.cells import ReadOptions

_NUMBER = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf)", re.IGNORECASE)
FLAGS = {"true": 1.0, "yes": 1.0, "1": 1.0, "false": 0.0, "no": 0.0, "0": 0.0}


def parse_numbers(cells: NDArray[Any], options: ReadOptions) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The numbers, with NaN for a blank, and which cells hold something else."""
    if cells.dtype != object:
        return cells.astype(float), np.zeros(len(cells), dtype=bool)
    codes, distinct = pd.factorize(cells)
    numbers = np.array([float(text) if _NUMBER.fullmatch(text) else math.nan for text in distinct])[codes]
    return numbers, np.isnan(numbers) & (cells != "")


def parse_flags(cells: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """One for yes, zero for no and NaN for a blank, and which cells hold something else."""
    labels = as_labels(cells)
    flags = np.array([FLAGS.get(text.lower(), math.nan) for text in labels])
    return flags, np.isnan(flags) & (labels != "")


def as_labels(cells: NDArray[Any]) -> NDArray[Any]:
    """Cells as text. A whole number has no decimal point, and NaN is blank."""
    if cells.dtype == object:
        return cells
    texts = [
        "" if math.isnan(number) else repr(number).removesuffix(".0")
        for number in cells.astype(float).tolist()
    ]
    return np.array(texts, dtype=object)
