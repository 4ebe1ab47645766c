"""Physical units, such as `MW` or `money/MWh`, as products of powers of named bases."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from clearwatt._data.currencies import CURRENCY
from clearwatt._errors import InputError

_FACTOR = re.compile(rf"\s*([*/]?)\s*({CURRENCY}(?!\w)|[^\W\d]\w*|%|1)(?:\^(-?[0-9]))?\s*")


@dataclass(frozen=True)
class Measure:
    powers: tuple[tuple[str, int], ...] = ()

    def __mul__(self, other: Measure) -> Measure:
        powers = Counter(dict(self.powers))
        powers.update(dict(other.powers))
        return Measure(tuple(sorted((base, power) for base, power in powers.items() if power)))

    def __pow__(self, exponent: int) -> Measure:
        return Measure(tuple((base, power * exponent) for base, power in self.powers if exponent))

    def __str__(self) -> str:
        powers = dict(self.powers)
        for watts in [
            base for base in powers if re.fullmatch("[kMGT]?W", base) and powers[base] == powers.get("h")
        ]:
            powers[f"{watts}h"] = powers.pop(watts)
            powers.pop("h", None)
        shown = {base: base if abs(power) == 1 else f"{base}^{abs(power)}" for base, power in powers.items()}
        above = "*".join(shown[base] for base, power in powers.items() if power > 0)
        below = "".join(f"/{shown[base]}" for base, power in powers.items() if power < 0)
        return (above or "1") + below if powers else "a plain number"


def _base(word: str) -> str:
    return "money" if re.fullmatch(CURRENCY, word) else word


def parse_measure(text: str) -> Measure:
    """Any word is a base. MWh is MW times h, and likewise kWh and GWh. Every currency is `money`."""
    factors = _FACTOR.findall(text)
    if not factors or _FACTOR.sub("", text) or factors[0][0] or not all(sign for sign, _, _ in factors[1:]):
        raise InputError(f"`{text}` is not a physical unit", hint="write it like MW, t/MWh or money/MW/h")
    measure = Measure()
    for sign, word, power in factors:
        bases = [word[:-1], "h"] if re.fullmatch("[kMGT]?Wh", word) else [_base(word)]
        for base in bases if word != "1" else ():
            measure *= Measure(((base, 1),)) ** (int(power or 1) * (-1 if sign == "/" else 1))
    return measure
