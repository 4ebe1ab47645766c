"""Payments that keep a block or a unit from losing money against its own bids."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, tidy
from clearwatt_auction._clearing import Clearing, Steps
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._settlement.commitment_costs import to_units, unrepaid_costs
from clearwatt_auction._settlement.money import Payment


def surplus(clearing: Clearing, steps: Steps, paid: Floats) -> Floats:
    """What each step gains over its own price."""
    margin = np.where(steps.sells, paid - steps.price, steps.price - paid)
    return np.where(steps.accepted_mw > 0, margin * steps.accepted_mw * clearing.hours, 0.0)


def make_whole(clearing: Clearing, prices: Prices) -> Iterator[Payment]:
    """Blocks are always made whole, and units if the market says so. Each is paid in its losing periods."""
    blocks = clearing.blocks
    block_gains, payments = surplus(clearing, blocks, prices.paid_to_blocks(clearing)), 0 * blocks.mw
    if len(blocks.mw) and prices.uplift is None:
        block, losses = clearing.inputs.codes("blocks", "block"), np.maximum(-block_gains, 0)
        payments = losses * _ratio(block_top_ups(clearing, prices), np.bincount(block, losses))[block]
    amounts = clearing.by_unit(blocks, payments)
    if clearing.inputs.settings(AuctionSettings).make_whole:
        gains = (
            clearing.by_unit(clearing.steps, surplus(clearing, clearing.steps, prices.paid))
            + clearing.by_unit(blocks, block_gains + payments)
            + (0.0 if prices.uplift is None else prices.uplift)
            - unrepaid_costs(clearing)
        )
        losses = np.maximum(-gains, 0)
        amounts += losses * _ratio(np.maximum(-gains.sum(axis=1), 0), losses.sum(axis=1))[:, None]
    yield from to_units(clearing, "make_whole", tidy(amounts))


def block_top_ups(clearing: Clearing, prices: Prices) -> Floats:
    """What each block still loses once the gains of its descendants are counted."""
    inputs = clearing.inputs
    gains = np.bincount(
        inputs.codes("blocks", "block"), surplus(clearing, clearing.blocks, prices.paid_to_blocks(clearing))
    )
    parents = inputs.codes("block_orders", "parent").tolist()
    parents_first = TopologicalSorter({i: [up] for i, up in enumerate(parents) if up >= 0}).static_order()
    for block in reversed(list(parents_first)):
        if parents[block] >= 0:
            gains[parents[block]] += max(gains[block], 0.0)
    return np.maximum(-gains, 0.0)


def _ratio(top: Floats, bottom: NDArray[Any]) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0))
