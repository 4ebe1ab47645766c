"""Moves marginal prices, within the range that clears, so that accepted blocks lose as little as can be."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt.api import Floats, Indices, Inputs, OptimalDuals
from clearwatt_auction._clearing import Clearing

_LOSS_PER_MWH = 2e-7


@dataclass(frozen=True, eq=False)
class Losses:
    """By block."""

    losing: NDArray[np.bool_]
    involved: NDArray[np.bool_]
    """The blocks whose needs, taken together, no prices can meet."""


def families(inputs: Inputs) -> sparse.csr_array:
    """A row for each block, with a one for itself and for each of its descendants."""
    parent = inputs.codes("block_orders", "parent")
    member = head = np.arange(len(parent))
    heads, members = [], []
    while head.size:
        heads.append(head)
        members.append(member)
        member, head = member[parent[head] >= 0], parent[head][parent[head] >= 0]
    at = np.concatenate(heads), np.concatenate(members)
    return sparse.csr_array((np.ones(len(at[0])), at), shape=(len(parent), len(parent)))


def support_blocks(
    clearing: Clearing,
    duals: OptimalDuals,
    weights: sparse.csr_array,
    constant: Floats,
    price_of: Indices,
    excused: NDArray[np.bool_] | bool = False,
) -> Losses:
    """Narrows the duals to those at which the least is lost. The prices are `weights @ duals + constant`.

    A block's descendants may make up its loss. What an `excused` block loses does not count.
    """
    rows, block = clearing.blocks, clearing.inputs.codes("blocks", "block")
    volume = np.bincount(block, rows.accepted_mw)
    losing, involved = np.zeros((2, len(volume)), dtype=bool)
    if (taken := np.flatnonzero(volume > 0)).size:
        cells, shape = price_of[rows.unit, rows.period], (len(volume), len(constant))
        sold = sparse.csr_array((rows.signed_mw, (block, cells)), shape=shape)
        asked = np.bincount(block, rows.signed_mw * (rows.price - constant[cells]))
        family = families(clearing.inputs)[taken]
        # Rows and shortfalls are per MWh, so that the solver's tolerance means the same for every block.
        family = sparse.csr_array(sparse.diags_array(1 / (family @ volume)) @ family)
        covers = sparse.csr_array(family[:, taken] * volume[taken])
        costs = np.where(excused, 0.0, volume / max(volume[taken].min(), 1e-8 * volume.max()))[taken]
        short, involved[taken] = duals.least_shortfall(family @ sold @ weights, family @ asked, covers, costs)
        losing[taken] = (short > _LOSS_PER_MWH) & (costs > 0)
    return Losses(losing, involved | losing)
