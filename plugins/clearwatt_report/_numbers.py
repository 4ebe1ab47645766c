"""Numbers as a person reads them."""

from __future__ import annotations

import math


def readable(value: float) -> str:
    """With thousands marks, and no more decimals than are of use at its size."""
    if math.isnan(value):
        return "\N{EN DASH}"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 0 < abs(value) < 1e-3 or abs(value) >= 1e15:
        return f"{value:.3g}"
    return f"{value + 0.0:,.{2 if abs(value) >= 100 else 4}f}".rstrip("0").rstrip(".")
