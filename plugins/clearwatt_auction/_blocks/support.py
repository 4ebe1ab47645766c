"""Moves marginal prices, within the range that clears, so that accepted orders lose as little as can be."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt.api import Floats, Indices, OptimalDuals
from clearwatt_auction._blocks.conditional import ConditionalOrders
from clearwatt_auction._clearing import Clearing, chosen, joined

_LOSS_PER_MWH = 2e-7
_LEAST_MW = 1e-3
"""What an order that trades less counts as, if it has a fixed term to cover."""


@dataclass(frozen=True, eq=False)
class Losses:
    """By conditional order."""

    losing: NDArray[np.bool_]
    involved: NDArray[np.bool_]
    """The orders whose needs, taken together, no prices can meet."""


def support_blocks(
    clearing: Clearing,
    duals: OptimalDuals,
    weights: sparse.csr_array,
    constant: Floats,
    price_of: Indices,
    excused: NDArray[np.bool_] | bool = False,
) -> Losses:
    """Narrows the duals to those at which the least is lost. The prices are `weights @ duals + constant`.

    A block's descendants may make up its loss. What an `excused` order loses does not count.
    """
    orders = ConditionalOrders(clearing.inputs)
    rows, order = joined(clearing.blocks, chosen(clearing.steps, orders.steps)), orders.order
    fixed = orders.fixed_term * np.pad(clearing.complex_accepted, (orders.blocks, 0)) / clearing.hours
    volume = np.maximum(np.bincount(order, rows.accepted_mw, len(fixed)), _LEAST_MW * (fixed > 0))
    losing, involved = np.zeros((2, len(volume)), dtype=bool)
    if (taken := np.flatnonzero(volume > 0)).size:
        cells, shape = price_of[rows.unit, rows.period], (len(volume), len(constant))
        sold = sparse.csr_array((rows.signed_mw, (order, cells)), shape=shape)
        asked = fixed + np.bincount(order, rows.signed_mw * (rows.price - constant[cells]), len(fixed))
        family = orders.families[taken]
        # Rows and shortfalls are per MWh, so that the solver's tolerance means the same for every order.
        family = sparse.csr_array(sparse.diags_array(1 / (family @ volume)) @ family)
        covers = sparse.csr_array(family[:, taken] * volume[taken])
        costs = np.where(excused, 0.0, volume / max(volume[taken].min(), 1e-8 * volume.max()))[taken]
        short, involved[taken] = duals.least_shortfall(family @ sold @ weights, family @ asked, covers, costs)
        losing[taken] = (short > _LOSS_PER_MWH) & (costs > 0)
    return Losses(losing, involved | losing)
