"""Keeps a block's gain in one period from dragging the price of another far below every order.

Where an accepted block is all that is sold in a period, only its own profit bounds that price below. The
least such price pays its gains elsewhere back, and is as low as the period's share of the block is small.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np
from scipy import sparse

from clearwatt import SolverError
from clearwatt.api import Floats, Indices, OptimalDuals, Program
from clearwatt_auction._clearing import Clearing, joined


def price_floors(clearing: Clearing, price_of: Indices, count: int) -> Floats:
    """For each price at which a block trades, the lowest that any order names in its period. Others are NaN.

    `price_of` says which of the `count` prices applies to each unit in each period.
    """
    blocks, floors = clearing.blocks, np.full(count, np.nan)
    if (trades := blocks.accepted_mw > 0).any():
        orders = joined(clearing.steps, blocks)
        lowest = orders.extreme(orders.is_energy & (orders.mw > 0), len(clearing.periods), dearest=False)
        floors[price_of[blocks.unit[trades], blocks.period[trades]]] = lowest[blocks.period[trades]]
    return floors


def least_above_floors(
    program: Program, values: Floats, weights: sparse.csr_array, floors: Floats, ties: Floats | None
) -> tuple[Floats, Floats]:
    """`OptimalDuals.least`, but above each floor that some clearing prices allow, the earliest first."""
    found = OptimalDuals(program, values).least(weights, ties)
    kept: list[int] = []
    tried = np.zeros(len(floors), dtype=bool)
    while (below := (found[0] < floors - 1e-6) & ~tried).any():
        period = int(np.argmax(below))
        tried[period], periods = True, [*kept, period]
        floored = _with_floors(program, weights[periods], floors[periods])
        with contextlib.suppress(SolverError):  # No clearing prices are above this floor.
            found = OptimalDuals(floored, np.append(values, np.zeros(len(periods)))).least(weights, ties)
            kept = periods
    return found


def _with_floors(program: Program, weights: sparse.csr_array, floors: Floats) -> Program:
    """With a buyer at each floor who takes nothing, so that no price that clears is below it."""
    count, sign = len(floors), 1.0 if program.sense == "minimize" else -1.0
    return replace(
        program,
        cost=np.append(program.cost, -sign * floors),
        lower=np.append(program.lower, np.zeros(count)),
        upper=np.append(program.upper, np.full(count, np.inf)),
        integer=np.append(program.integer, np.zeros(count, dtype=bool)),
        matrix=sparse.csr_array(sparse.hstack([program.matrix, -weights.T], format="csr")),
    )
