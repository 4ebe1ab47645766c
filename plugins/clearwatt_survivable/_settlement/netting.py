"""The part of the price of energy that already pays for capacity."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Floats, tidy
from clearwatt_auction.api import Clearing, Prices, rows_by_cell, shadow_prices

_CAPACITY_RULES = (
    "spare_capacity",
    "reserve_margin",
    "outage_cover",
    "island_spare_capacity",
    "redispatch_balance",
    "unit_outage_limit",
)
_DECIMALS = 6


def in_energy_price(clearing: Clearing, prices: Prices) -> Floats:
    """By place and period. Where a price can be split in several ways, as much as can be is capacity's."""
    part = np.zeros((len(clearing.places.labels), len(clearing.periods)))
    if names := [name for name in _CAPACITY_RULES if name in prices.by_rule]:
        part = np.sum([prices.by_rule[name] for name in names], axis=0)
        if not clearing.inputs.altered_rules & {"balance", "net_injection", "served"}:
            part += prices.by_rule["balance"] - _least_balance(clearing, prices).reshape(part.shape)
    return np.asarray(np.maximum(tidy(np.nan_to_num(part), _DECIMALS), 0.0))


def _least_balance(clearing: Clearing, prices: Prices) -> Floats:
    """The least of each price that `balance` must account for, or NaN if nothing decides that."""
    return shadow_prices(clearing, prices, lambda lp: rows_by_cell(clearing.outcome.problem, lp, "balance"))
