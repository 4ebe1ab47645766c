"""Prices for the periods about which a rule says nothing."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Floats
from clearwatt_auction._clearing import Clearing, joined
from clearwatt_auction._settings import AuctionSettings


def first_known(*choices: Floats) -> Floats:
    """For each period, the first of several prices that is not NaN."""
    known = choices[0]
    for choice in choices[1:]:
        known = np.where(np.isnan(known), choice, known)
    return known


def average(period: np.typing.NDArray[np.intp], mw: Floats, price: Floats, count: int) -> Floats:
    """For each period, the price weighted by power, or NaN where there is no power."""
    volume, value = np.bincount(period, mw, count), np.bincount(period, mw * price, count)
    return np.asarray(np.divide(value, volume, out=np.full(count, np.nan), where=volume > 0))


def fallback_prices(clearing: Clearing) -> Floats:
    """For periods in which no quantity can move: the dearest accepted offer, or else the cheapest offer."""
    return or_last_resort(clearing, first_known(clearing.dearest_accepted, _cheapest_offer(clearing)))


def or_last_resort(clearing: Clearing, prices: Floats) -> Floats:
    """With a price for each period that has none, yet has something to settle.

    That is the average price of its contracts, or the cheapest accepted bid to buy, or the cheapest offer,
    or the shortage price.
    """
    if not np.isnan(prices).any():
        return prices
    steps, contracts, count = (
        joined(clearing.steps_at_margin, clearing.blocks),
        clearing.contracts,
        len(prices),
    )
    bought = steps.is_energy & ~steps.sells & (steps.accepted_mw > 0)
    trades = clearing.injection.any(axis=0) | (
        np.bincount(clearing.demand_period, clearing.served != 0, count) > 0
    )
    return first_known(
        prices,
        average(contracts.period, contracts.accepted_mw, contracts.price, count),
        average(contracts.period, contracts.mw, contracts.price, count),
        steps.extreme(bought, count, dearest=False),
        np.where(trades, _cheapest_offer(clearing), np.nan),
        np.where(trades, clearing.inputs.settings(AuctionSettings).shortage_price or np.nan, np.nan),
    )


def _cheapest_offer(clearing: Clearing) -> Floats:
    steps = clearing.steps
    return steps.extreme(steps.offers_energy & (steps.mw > 0), len(clearing.periods), dearest=False)
