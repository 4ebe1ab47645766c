"""What accepted complex orders gain, by unit and period."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Floats
from clearwatt_auction._clearing import Clearing


def fixed_terms(clearing: Clearing) -> Floats:
    """Each accepted order's term, spread over its periods as its energy is. With none, it is in the first."""
    orders, terms = clearing.complex_orders, np.zeros((len(clearing.units), len(clearing.periods)))
    if len(orders):
        mw = clearing.complex_mw[orders.unit]
        mw[:, 0] += mw.sum(axis=1) <= 0
        terms[orders.unit] = mw * (orders.fixed_term * clearing.complex_accepted / mw.sum(axis=1))[:, None]
    return terms


def complex_gains(clearing: Clearing, paid: Floats) -> Floats:
    steps = clearing.steps
    own = (clearing.complex_orders.of_step >= 0) & (steps.accepted_mw > 0)
    gains = np.where(own, steps.signed_mw * (paid - steps.price) * clearing.hours, 0.0)
    return clearing.by_unit(steps, gains) - fixed_terms(clearing)
