"""Keeps a block's gain in one period from dragging the price of another far below every order.

Where an accepted block is all that is sold in a period, only its own profit bounds that price below. The
least such price pays its gains elsewhere back, and is as low as the period's share of the block is small.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Indices, OptimalDuals
from clearwatt_auction._clearing import Clearing, chosen, joined


def price_floors(clearing: Clearing, price_of: Indices, count: int) -> Floats:
    """For each price at which a conditional order trades, the lowest that any order names in its period.

    Others are NaN. `price_of` says which of the `count` prices applies to each unit in each period.
    """
    blocks = joined(clearing.blocks, chosen(clearing.steps, clearing.complex_orders.of_step >= 0))
    floors = np.full(count, np.nan)
    if (trades := blocks.accepted_mw > 0).any():
        orders = joined(clearing.steps, clearing.blocks)
        lowest = orders.extreme(orders.is_energy & (orders.mw > 0), len(clearing.periods), dearest=False)
        floors[price_of[blocks.unit[trades], blocks.period[trades]]] = lowest[blocks.period[trades]]
    return floors


def least_above_floors(
    duals: OptimalDuals, weights: sparse.csr_array, floors: Floats, ties: Floats | None
) -> tuple[Floats, Floats]:
    """`OptimalDuals.least`, but above each floor that some clearing prices allow, the earliest first."""
    found, tried = duals.least(weights, ties), np.zeros(len(floors), dtype=bool)
    while (below := (found[0] < floors - 1e-6) & ~tried).any():
        tried[cell := [int(np.argmax(below))]] = True
        if duals.restrict(weights[cell], floors[cell], np.full(1, np.inf)):
            found = duals.least(weights, ties)
    return found
