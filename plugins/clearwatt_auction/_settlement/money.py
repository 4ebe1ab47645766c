"""Money as decimals, and the one rule by which it is rounded."""

from __future__ import annotations

from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

CENT = Decimal("0.01")
HALF_A_CENT = 0.005
EXACT = Context(prec=80, rounding=ROUND_HALF_UP)
_MICROSECONDS_PER_HOUR = 3_600_000_000


class Payment(NamedTuple):
    """Money paid to a party, or by it if negative. It is not rounded until it is in the statement."""

    party: str
    period: str
    item: str
    amount: Decimal


def decimal(number: float) -> Decimal:
    """The decimal that a float is published as."""
    return Decimal(repr(float(number)))


def worth(mw: float, price: float, hours: float) -> Decimal:
    """Power for some hours at a price per MWh. A third of an hour counts as exactly that."""
    per_hour = EXACT.multiply(decimal(mw), decimal(price))
    return EXACT.divide(
        EXACT.multiply(per_hour, round(hours * _MICROSECONDS_PER_HOUR)), _MICROSECONDS_PER_HOUR
    )


def to_cents(amount: Decimal) -> Decimal:
    """Rounds to the cent, with halves away from zero."""
    # Thirds that add up to an exact half must not fall a hair short of it.
    return EXACT.quantize(EXACT.quantize(amount, Decimal("1e-40")), CENT)
