"""Payments that keep a block, a complex order or a unit from losing money against its own bids."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Inputs, registry, tidy
from clearwatt_auction._clearing import Clearing, Steps
from clearwatt_auction._complex.gains import complex_gains, fixed_terms
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._settlement.commitment_costs import to_units, unrepaid_costs
from clearwatt_auction._settlement.money import HALF_A_CENT, to_cents
from clearwatt_auction._wording import listed


def surplus(clearing: Clearing, steps: Steps, paid: Floats) -> Floats:
    """What each step gains over its own price."""
    margin = np.where(steps.sells, paid - steps.price, steps.price - paid)
    return np.where(steps.accepted_mw > 0, margin * steps.accepted_mw * clearing.hours, 0.0)


def make_whole(clearing: Clearing, prices: Prices) -> Prices:
    """Orders are always made whole, and units if the market says so. Each is paid in its losing periods."""
    blocks = clearing.blocks
    block_gains, payments = surplus(clearing, blocks, prices.paid_to_blocks(clearing)), 0 * blocks.mw
    if len(blocks.mw) and prices.uplift is None:
        block, losses = clearing.inputs.codes("blocks", "block"), np.maximum(-block_gains, 0)
        payments = losses * _ratio(block_top_ups(clearing, prices), np.bincount(block, losses))[block]
    amounts = clearing.by_unit(blocks, payments)
    if len(clearing.complex_orders) and prices.uplift is None:
        amounts += _top_ups(complex_gains(clearing, prices.paid))
    gains = (
        clearing.by_unit(clearing.steps, surplus(clearing, clearing.steps, prices.paid))
        + clearing.by_unit(blocks, block_gains)
        + amounts
        - fixed_terms(clearing)
        + (0.0 if prices.uplift is None else prices.uplift)
        + _netted(clearing, prices)
        - unrepaid_costs(clearing)
    )
    lost = np.maximum(-gains.sum(axis=1), 0)
    if clearing.inputs.settings(AuctionSettings).make_whole:
        amounts += _top_ups(gains)
    elif (losers := np.flatnonzero(lost > HALF_A_CENT)).size:
        names = [
            f"{clearing.units[unit]} by {lost[unit]:,.2f}"
            for unit in losers[np.argsort(-lost[losers], stable=True)]
        ]
        note = (
            f"Settled worse than they bid: {listed(names)}. With `auction.make_whole` they are paid the loss."
        )
        prices = replace(prices, notes=(*prices.notes, note))
    return prices.paying(*to_units(clearing, "make_whole", tidy(amounts)))


def netted_items(inputs: Inputs) -> set[str]:
    steps = registry().items("clearwatt_settlement_steps")
    return {item for step in steps if inputs.has(step.section) for item in step.netted_items}


def _netted(clearing: Clearing, prices: Prices) -> Floats:
    """By unit and period, the payments of other sections that count as its gains, as they are stated."""
    netted = netted_items(clearing.inputs)
    lines: defaultdict[tuple[str, str, str], Decimal] = defaultdict(Decimal)
    for party, period, item, amount in prices.payments:
        if item in netted and party in clearing.units:
            lines[party, period, item] += amount
    amounts = np.zeros(clearing.injection.shape)
    for (party, period, _), amount in lines.items():
        amounts[clearing.units.get_loc(party), clearing.periods.get_loc(period)] += float(to_cents(amount))
    return amounts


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


def _top_ups(gains: Floats) -> Floats:
    """By unit and period, what makes up each unit's loss over all periods."""
    losses = np.maximum(-gains, 0)
    return losses * _ratio(np.maximum(-gains.sum(axis=1), 0), losses.sum(axis=1))[:, None]


def _ratio(top: Floats, bottom: NDArray[Any]) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0))
