"""Charges each period's reserve to those who take energy in it, in proportion to what they take."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt_auction.api import FIXED_DEMAND, Clearing, Payment, Prices, decimal
from clearwatt_reserves._settings import ReservesSettings

CHARGE = "reserve_charge"


def charge(clearing: Clearing, prices: Prices) -> Prices:
    if clearing.inputs.settings(ReservesSettings).charged_to == "operator":
        return prices
    return prices.paying(*_charges(clearing, prices))


def _charges(clearing: Clearing, prices: Prices) -> Iterator[Payment]:
    inputs, steps, periods = clearing.inputs, clearing.steps, clearing.periods.tolist()
    held = np.isin(steps.product, list(inputs.settings(ReservesSettings).products)) & (steps.accepted_mw > 0)
    cost = (
        np.bincount(steps.period[held], (steps.accepted_mw * prices.paid)[held], len(periods))
        * clearing.hours
    )
    bought = np.maximum(-clearing.injection, 0.0)
    bought[inputs.codes("storage", "unit")] = 0.0
    taken = np.vstack(
        [bought, np.bincount(clearing.demand_period, np.maximum(clearing.served, 0), len(periods))]
    )
    parties, total = [*clearing.units, FIXED_DEMAND], taken.sum(axis=0)
    for party, period in np.argwhere(np.nan_to_num(taken * cost)).tolist():
        amount = round(-cost[period] * (taken[party, period] / total[period]), 9)
        yield Payment(parties[party], periods[period], CHARGE, decimal(amount))
