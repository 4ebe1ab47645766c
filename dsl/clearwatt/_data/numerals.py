"""How one number may be spelled."""

from __future__ import annotations

import re
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from clearwatt._data.currencies import CURRENCY
from clearwatt._data.headers import unit_fits
from clearwatt._data.schema import Column

_EXPONENT = r"([eE][-+]?[0-9]{1,4})?"
_INFINITY = r"[iI][nN][fF](inity|INITY)?"
_WITH_POINT = (
    rf"^[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+){_EXPONENT}"
    rf"|[1-9][0-9]{{0,2}}(,[0-9]{{3}})+(\.[0-9]+)?|{_INFINITY})$"
)
_WITH_COMMA = rf"^[-+]?([0-9]+(,[0-9]+)?{_EXPONENT}|[1-9][0-9]{{0,2}}(\.[0-9]{{3}})+(,[0-9]+)?|{_INFINITY})$"
_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[ '][0-9]{3})+(?:[.,][0-9]+)?")
_DECORATED = re.compile(
    rf"(?P<open>\(?)(?P<sign>[-+]?) ?(?P<before>{CURRENCY}?) ?(?P<inner>[-(]?)"
    r"(?P<digits>[0-9.](?:[0-9.,' ]*[0-9])?(?:[eE][-+]?[0-9]+)?)"
    r"(?P<end>[-)]?) ?(?P<unit>[^-()]*)(?P<close>\)?)"
)
_ACCOUNTING_ZERO = re.compile(rf"{CURRENCY} ?-|- ?{CURRENCY}")
_PLAIN_FORMS: dict[int, Any] = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "\u2212\u2013\u2010\u2011"), ord("-"))
    | dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f"), ord(" "))
    | {0x2019: ord("'"), 0xFFE5: ord("¥"), 0x221E: "inf"}
)
_LONGEST = 400
_WORTH_ARROW = 500
"""From so many cells on, Arrow's speed pays for its start."""


class Numeral(NamedTuple):
    text: str
    currency: str = ""
    is_percentage: bool = False


def read_both_ways(cells: list[Any]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each cell read with a decimal point, and with a decimal comma. NaN is for one that does not fit."""
    if all(map(isinstance, cells, repeat(str))):
        read = _read_each if len(cells) < _WORTH_ARROW else _read_all
        return read(cells, _WITH_POINT, ",", "."), read(cells, _WITH_COMMA, ".", ",")
    texts = [at for at, cell in enumerate(cells) if isinstance(cell, str)]
    point = np.array([0.0 if isinstance(cell, str) else cell for cell in cells], dtype=float)
    comma = point.copy()
    point[texts], comma[texts] = read_both_ways([cells[at] for at in texts])
    return point, comma


def _read_each(texts: list[str], pattern: str, thousands: str, decimal: str) -> NDArray[np.float64]:
    fits = re.compile(pattern).fullmatch
    plain = [text.replace(thousands, "").replace(decimal, ".") if fits(text) else "nan" for text in texts]
    return np.array(list(map(float, plain)))


def _read_all(texts: list[str], pattern: str, thousands: str, decimal: str) -> NDArray[np.float64]:
    array = pa.array(texts, pa.large_string())
    plain = pc.replace_substring(pc.replace_substring(array, thousands, ""), decimal, ".")
    return np.array(pc.if_else(pc.match_substring_regex(array, pattern), plain, "nan").cast(pa.float64()))


def undecorated(text: str, column: Column | None) -> Numeral:
    """A cell without its currency, unit, spaced thousands or accountant's minus, if it may have them."""
    text = " ".join(text.translate(_PLAIN_FORMS).split()) if len(text) < _LONGEST else ""
    if _ACCOUNTING_ZERO.fullmatch(text):
        text = text.replace("-", "0")
    parts = _DECORATED.fullmatch(text)
    if parts is None:
        return Numeral(text)
    signs = "".join(parts.group("open", "sign", "inner", "end", "close"))
    digits, unit = parts["digits"], parts["before"] + parts["unit"].strip()
    if signs not in ("", "+", "-", "()") or not _keeps_meaning(unit, column):
        return Numeral("")
    if _SPACED_THOUSANDS.fullmatch(digits):
        digits = re.sub("[ ']", "", digits)
    currency = found[0] if (found := re.match(CURRENCY, unit)) else ""
    return Numeral(digits if signs in ("", "+") else f"-{digits}", currency, unit == "%")


def _keeps_meaning(unit: str, column: Column | None) -> bool:
    measured_in = column.measured_in if column else ""
    if not unit or (unit == "%" and not measured_in):
        return True
    if re.fullmatch(CURRENCY, unit):
        return column is None or measured_in.startswith("money")
    return column is not None and unit_fits(unit, column)
