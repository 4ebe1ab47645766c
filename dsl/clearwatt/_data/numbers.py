"""How numbers are spelled in cells.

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

from clearwatt._data.headers import CURRENCY, unit_fits
from clearwatt._data.schema import Column

_EXPONENT = r"(?:[eE][-+]?[0-9]{1,4})?"
_WITH_POINT = re.compile(
    rf"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}"
    r"|[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+)?|(?ai:inf(?:inity)?))"
)
_WITH_COMMA = re.compile(
    rf"[-+]?(?:[0-9]+(?:,[0-9]+)?{_EXPONENT}|[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+(?:,[0-9]+)?|(?ai:inf(?:inity)?))"
)
_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[ '][0-9]{3})+(?:[.,][0-9]+)?")
_DECORATED = re.compile(
    rf"(?P<open>\(?)(?P<sign>[-+]?) ?(?P<before>{CURRENCY}?) ?(?P<inner>[-(]?)"
    r"(?P<digits>[0-9.](?:[0-9.,' ]*[0-9])?(?:[eE][-+]?[0-9]+)?)"
    r"(?P<end>[-)]?) ?(?P<unit>[^-()]*)(?P<close>\)?)"
)
_PLAIN_FORMS: dict[int, Any] = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "\u2212\u2013\u2010\u2011"), ord("-"))
    | dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f"), ord(" "))
    | {0x2019: ord("'"), 0xFFE5: ord("¥"), 0x221E: "inf"}
)
_LONGEST = 400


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
        texts = self._texts.tolist()
        self._point, self._comma = _both_ways(texts)
        for at in np.flatnonzero(self._unreadable()).tolist():
            self._point[at], self._comma[at] = self._undecorated(at, texts[at])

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
            yield Fault(ambiguous, cause, f"write `{self._texts[at]}` as {ways}, or {setting}")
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

    def _undecorated(self, at: int, text: str) -> tuple[float, float]:
        """Both readings of a cell with a currency, a unit, spaced thousands or an accountant's minus."""
        text = " ".join(text[:_LONGEST].translate(_PLAIN_FORMS).split()) if len(text) < _LONGEST else ""
        parts = _DECORATED.fullmatch(text)
        if parts is None:
            return _read(text, _WITH_POINT), _read(text, _WITH_COMMA)
        signs = "".join(parts.group("open", "sign", "inner", "end", "close"))
        digits, unit = parts["digits"], parts["unit"].strip()
        currency = parts["before"] or (found[0] if (found := re.match(CURRENCY, unit)) else "")
        if signs not in ("", "+", "-", "()") or not self._allows(parts["before"], unit):
            return math.nan, math.nan
        if currency:
            self._currencies[at] = currency
        if _SPACED_THOUSANDS.fullmatch(digits):
            digits = re.sub("[ ']", "", digits)
        digits = digits if signs in ("", "+") else f"-{digits}"
        point, comma = _read(digits, _WITH_POINT), _read(digits, _WITH_COMMA)
        return (_hundredths(point), _hundredths(comma)) if unit == "%" else (point, comma)

    def _allows(self, before: str, unit: str) -> bool:
        """Whether a currency before a number and a unit after it leave it meaning what the column needs."""
        measured_in = self._column.measured_in if self._column else ""
        written = before + unit
        if not written or (written == "%" and not measured_in):
            return True
        if re.fullmatch(CURRENCY, written):
            return self._column is None or measured_in.startswith("money")
        return self._column is not None and unit_fits(written, self._column)


def _both_ways(cells: list[Any]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    point, comma = (
        np.array([_read(cell, way) if isinstance(cell, str) else cell for cell in cells], dtype=float)
        for way in (_WITH_POINT, _WITH_COMMA)
    )
    return point, comma


def _read(text: str, way: re.Pattern[str]) -> float:
    if not way.fullmatch(text):
        return math.nan
    return float(text.replace(",", "") if way is _WITH_POINT else text.replace(".", "").replace(",", "."))


def _hundredths(number: float) -> float:
    return float(Decimal(repr(number)) / 100)


def _beyond_doubt(number: float) -> str:
    """A spelling that can be read in only one way."""
    text = f"{number:.3f}".rstrip("0").rstrip(".")
    return text + "0" if re.search(r"\.[0-9]{3}$", text) else text
