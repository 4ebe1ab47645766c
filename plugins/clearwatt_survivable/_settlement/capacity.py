"""The price of availability and reserve, and what demand is charged for them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from clearwatt.api import Floats, tidy
from clearwatt_auction.api import PRICE_DECIMALS, Clearing, Payment, Prices, worth
from clearwatt_survivable._search.rounded_up import whole_mw
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._settlement.metered import FIXED_DEMAND, Delivered

_PRODUCTS = ("availability", "reserve")


def with_capacity_prices(clearing: Clearing, prices: Prices, actual: Delivered) -> Prices:
    """Each MW of demand pays for one MW of capacity and its margin, at the one price or at the average."""
    settings, steps, periods = (
        clearing.inputs.settings(SurvivabilitySettings),
        clearing.steps,
        clearing.periods,
    )
    is_bought = ~steps.is_energy & (steps.accepted_mw > 0)
    unbid = _unbid_availability(clearing)
    if settings.capacity_pricing == "pay_as_bid":
        mw = np.where(is_bought, steps.accepted_mw, 0.0)
        cost, volume = (np.bincount(steps.period, each, len(periods)) for each in (mw * steps.price, mw))
        price = tidy(cost / np.maximum(volume + unbid.sum(axis=0), 1.0), PRICE_DECIMALS)
        paid, payments = steps.price, []
    else:
        price = np.where(unbid.any(axis=0), 0.0, np.nan)
        np.fmax.at(price, steps.period[is_bought], steps.price[is_bought])
        price = np.nan_to_num(price)
        paid, payments = price[steps.period], list(to_units(clearing, "unbid_availability", unbid, price))
    covered = 1 + (settings.reserve_margin or 0.0)
    payments += to_units(clearing, "capacity_charge", covered * np.minimum(actual.injection, 0.0), price)
    payments += to_demand(clearing, "capacity_charge", -covered * np.maximum(actual.served, 0.0), price)
    rows = [
        pd.DataFrame({"period": periods.to_numpy(), "product": name, "price": price}) for name in _PRODUCTS
    ]
    table = pd.concat([prices.table, *rows], ignore_index=True)
    return replace(prices, table=table, paid=np.where(steps.is_energy, prices.paid, paid)).paying(*payments)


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
