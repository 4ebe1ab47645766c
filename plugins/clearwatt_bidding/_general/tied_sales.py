"""The extremes of what the bidder can sell among the operator's equally cheap dispatches."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices

_SAME_MWH = 1e-6
_MOST_SLOTS = 5


def extreme_sales(
    most_of: Callable[[Floats], Floats], shape: tuple[int, int], groups: list[Indices]
) -> tuple[list[Floats], bool]:
    """Sales by period and block that hold each group of periods' every extreme, and whether they surely do.

    `most_of` gives the sales that have the greatest sum under some weights. With no tie the list is empty.
    """
    # Unequal weights also find two of the bidder's blocks that are tied with each other.
    weights = np.random.default_rng(0).uniform(1, 2, shape)
    sales, complete = [most_of(weights), most_of(-weights)], True
    moves = np.abs(sales[0] - sales[1]) > _SAME_MWH
    for group in groups:
        slots = np.zeros(shape, dtype=bool)
        slots[group] = True
        if slots.sum() == 1 or not moves[slots].any():
            continue
        if slots.sum() > _MOST_SLOTS:
            complete = False
            continue
        for number, corner in enumerate(_corners(most_of, slots)):
            if number == len(sales):
                sales.append(sales[0].copy())
            sales[number][slots] = corner
    return (sales if moves.any() else []), complete


def _corners(most_of: Callable[[Floats], Floats], slots: NDArray[np.bool_]) -> Floats:
    # SciPy's geometry is slow to import, and most markets do not need it.
    from clearwatt_bidding._algorithms.envelope import envelope_of

    def cheapest(point: Floats) -> tuple[float, Floats]:
        weights = np.zeros(slots.shape)
        weights[slots] = -point
        mwh = most_of(weights)[slots]
        return float(point @ mwh), mwh

    reach = np.random.default_rng(0).uniform(1, 2, int(slots.sum()))
    return envelope_of(cheapest, -reach, reach[::-1]).mwh
