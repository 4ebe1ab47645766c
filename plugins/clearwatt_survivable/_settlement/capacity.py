"""The price of availability and reserve, and what demand is charged for them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clearwatt.api import Floats, Inputs, tidy
from clearwatt_auction.api import FIXED_DEMAND, Clearing, Payment, Prices, worth
from clearwatt_auction.hooks import Product
from clearwatt_survivable._search.rounded_up import whole_mw
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._settlement.metered import Delivered
from clearwatt_survivable._settlement.netting import in_energy_price

_NETTED = "The price of energy already pays for some capacity, so `capacity_charge` is that much lower."


def with_capacity_payments(clearing: Clearing, prices: Prices, actual: Delivered) -> Prices:
    """Each MW of demand pays for a MW of capacity and its margin, less what its energy already pays for."""
    inputs, price, places = clearing.inputs, prices.of_product("availability"), clearing.places
    if not _is_paid_as_bid(inputs):
        prices = prices.paying(
            *to_units(clearing, "unbid_availability", _unbid_availability(clearing), price)
        )
    covered = 1 + (inputs.settings(SurvivabilitySettings).reserve_margin or 0.0)
    netted = np.zeros((len(places.labels), len(price)))
    if (price > 0).any():
        netted = np.minimum(in_energy_price(clearing, prices), np.maximum(covered * price, 0.0))
    # The MW of capacity that each MW still has to pay for, by place and period.
    owed = covered - np.divide(netted, price, out=np.zeros_like(netted), where=netted > 0)
    at_unit, at_demand = places.of("units"), (places.of("demand"), clearing.demand_period)
    bought, served = np.maximum(-actual.injection, 0.0), np.maximum(actual.served, 0.0)
    if (bought * netted[at_unit]).any() or (served * netted[at_demand]).any():
        prices = replace(prices, notes=(*prices.notes, _NETTED))
    return prices.paying(
        *to_units(clearing, "capacity_charge", -owed[at_unit] * bought, price),
        *to_demand(clearing, "capacity_charge", -owed[at_demand] * served, price),
    )


def _is_paid_as_bid(inputs: Inputs) -> bool:
    return inputs.settings(SurvivabilitySettings).capacity_pricing == "pay_as_bid"


def _price(clearing: Clearing, prices: Prices, product: str) -> Floats | None:
    """Availability and reserve have one price: the dearest that is accepted of either, or their average."""
    if not clearing.inputs.settings(SurvivabilitySettings).buys_capacity:
        return None
    steps, unbid = clearing.steps, _unbid_availability(clearing)
    is_bought = np.isin(steps.product, _NAMES) & (steps.accepted_mw > 0)
    if _is_paid_as_bid(clearing.inputs):
        mw = np.where(is_bought, steps.accepted_mw, 0.0)
        cost, volume = (np.bincount(steps.period, each, unbid.shape[1]) for each in (mw * steps.price, mw))
        return np.asarray(cost / np.maximum(volume + unbid.sum(axis=0), 1.0))
    price = np.where(unbid.any(axis=0), 0.0, np.nan)
    np.fmax.at(price, steps.period[is_bought], steps.price[is_bought])
    return np.nan_to_num(price)


_NAMES = ("availability", "reserve")
PRODUCTS = [Product(name, "survivability", _price, paid_as_bid=_is_paid_as_bid) for name in _NAMES]


def to_units(clearing: Clearing, item: str, mw: Floats, price: Floats) -> Iterator[Payment]:
    """Payments for MW by unit and period, at a price by period."""
    units, periods = clearing.units.tolist(), clearing.periods.tolist()
    for unit, period in np.argwhere(mw * price).tolist():
        yield Payment(
            units[unit], periods[period], item, worth(tidy(mw[unit, period]), price[period], clearing.hours)
        )


def to_demand(clearing: Clearing, item: str, mw: Floats, price: Floats) -> Iterator[Payment]:
    """Payments for MW by row of `demand`, at a price by period."""
    totals = tidy(np.bincount(clearing.demand_period, mw, len(price)))
    for period in np.flatnonzero(totals * price).tolist():
        amount = worth(totals[period], price[period], clearing.hours)
        yield Payment(FIXED_DEMAND, clearing.periods[period], item, amount)


def _unbid_availability(clearing: Clearing) -> Floats:
    """A supplier with no bid for availability is counted as holding what its output needs."""
    output = clearing.outcome.value("output * (not bids_availability)", "unit", "period")
    return whole_mw(output) + 0.0
