"""Reads a column of numbers, whichever decimal mark its file uses.

Each cell is read twice, with a decimal point and with a decimal comma. A cell that fits only one way shows
which mark the file uses, and that settles the cells, such as `1,200`, that fit both.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.numerals import read_both_ways, undecorated
from clearwatt._data.schema import Column


@dataclass(frozen=True)
class Convention:
    """What is known of a file's decimal mark."""

    shown: frozenset[str] = frozenset()
    """The marks, `point` or `comma`, that the file's numbers or a setting call for."""
    point_is_usual: bool = True


class Fault(NamedTuple):
    """Cells that are refused, and why. `cause` follows the words "`price` is `1,200`, "."""

    cells: NDArray[np.bool_]
    cause: str
    hint: str = ""
    quoted: bool = True


class Readings:
    """A column's distinct cells, each read with a decimal point and with a decimal comma."""

    def __init__(self, cells: NDArray[Any], column: Column | None = None) -> None:
        self._column, self._currencies = column, dict[int, str]()
        if cells.dtype != object:
            self._codes, self._texts = np.arange(len(cells)), np.full(len(cells), "", dtype=object)
            self._point = self._comma = cells.astype(float)
            return
        self._codes, distinct = pd.factorize(cells)
        self._texts = np.append(distinct, np.array([""], dtype=object))  # NaN has the code -1
        self._point, self._comma = read_both_ways(self._texts.tolist())
        odd = np.flatnonzero(self._unreadable()).tolist()
        if odd:
            bare = [undecorated(self._texts[at], column) for at in odd]
            self._point[odd], self._comma[odd] = read_both_ways([numeral.text for numeral in bare])
            for at, numeral in zip(odd, bare, strict=True):
                if numeral.currency:
                    self._currencies[at] = numeral.currency
                if numeral.is_percentage:
                    self._point[at], self._comma[at] = map(_hundredths, (self._point[at], self._comma[at]))

    @property
    def marks(self) -> frozenset[str]:
        """The decimal marks that some cell cannot do without."""
        return frozenset(mark for mark, cells in self._needing().items() if cells.any())

    @property
    def all_numbers(self) -> bool:
        return not self._unreadable().any()

    def numbers(self, convention: Convention) -> tuple[NDArray[np.float64], list[Fault]]:
        """The numbers, with NaN for a blank or a refused cell, and the faults."""
        shown = convention.shown | self.marks
        numbers = np.where(np.isnan(self._point), self._comma, self._point)
        twofold = (self._point < self._comma) | (self._point > self._comma)
        if shown == {"comma"}:
            numbers[twofold] = self._comma[twofold]
        elif not shown and convention.point_is_usual:
            twofold &= np.abs(self._point) > np.abs(self._comma)
        faults = [f for f in self._faults(twofold & (len(shown) != 1), len(shown) > 1) if f.cells.any()]
        for fault in faults:
            numbers[fault.cells] = math.nan
        return numbers[self._codes] + 0.0, [f._replace(cells=f.cells[self._codes]) for f in faults]

    def _faults(self, ambiguous: NDArray[np.bool_], conflicting: bool) -> Iterator[Fault]:
        unit = self._column and self._column.measured_in
        cause = "but must be a number" if self._column else "not a number"
        yield Fault(self._unreadable(), f"{cause}, in {unit}" if unit else cause)
        if ambiguous.any():
            at = ambiguous.argmax()
            ways = " or ".join(_beyond_doubt(number) for number in (self._point[at], self._comma[at]))
            setting = (
                "use one decimal mark in the file and in `decimal`"
                if conflicting
                else "set `decimal: point` or `decimal: comma` for the table"
            )
            cause = "which is ambiguous: its mark may be a decimal mark or a thousands mark"
            yield Fault(ambiguous, cause, f"rewrite it, such as `{self._texts[at]}` as {ways}, or {setting}")
        if conflicting and len(self.marks) > 1:
            needing = self._needing()
            rare, usual = sorted(needing, key=lambda mark: needing[mark][self._codes].sum())
            other = self._texts[needing[usual].argmax()]
            yield Fault(needing[rare], f"but `{other}` has a decimal {usual}", "use one decimal mark")
        if len(set(self._currencies.values())) > 1:
            first = next(iter(self._currencies.values()))
            others = [at for at, currency in self._currencies.items() if currency != first]
            yield Fault(np.isin(np.arange(len(ambiguous)), others), f"but an earlier row is in {first}")

    def _needing(self) -> dict[str, NDArray[np.bool_]]:
        no_point, no_comma = np.isnan(self._point), np.isnan(self._comma)
        return {"comma": no_point & ~no_comma, "point": no_comma & ~no_point}

    def _unreadable(self) -> NDArray[np.bool_]:
        return np.asarray(np.isnan(self._point) & np.isnan(self._comma) & (self._texts != ""))


def _hundredths(number: float) -> float:
    return float(Decimal(repr(float(number))) / 100)


def _beyond_doubt(number: float) -> str:
    """A spelling that can be read in only one way."""
    text = f"{number:.3f}".rstrip("0").rstrip(".")
    return text + "0" if re.search(r"\.[0-9]{3}$", text) else text
