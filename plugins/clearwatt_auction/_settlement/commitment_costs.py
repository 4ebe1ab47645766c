"""Start-up and no-load costs, which are repaid unless the market says otherwise."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt.api import Floats
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._settlement.money import Payment, decimal


def repayments(clearing: Clearing) -> Iterator[Payment]:
    if clearing.inputs.settings(AuctionSettings).repay_commitment_costs:
        for item, costs in _costs(clearing).items():
            yield from to_units(clearing, item, costs)


def unrepaid_costs(clearing: Clearing) -> Floats:
    """The start-up and no-load costs that units bear themselves, by unit and period."""
    nothing = np.zeros(clearing.injection.shape)
    repaid = clearing.inputs.settings(AuctionSettings).repay_commitment_costs
    return nothing if repaid else sum(_costs(clearing).values(), nothing)


def to_units(clearing: Clearing, item: str, amounts: Floats) -> Iterator[Payment]:
    """A payment for each unit and period that has an amount."""
    units, periods = clearing.units.tolist(), clearing.periods.tolist()
    for unit, period in np.argwhere(np.abs(amounts) > 1e-6).tolist():
        yield Payment(units[unit], periods[period], item, decimal(amounts[unit, period]))


def _costs(clearing: Clearing) -> dict[str, Floats]:
    items = ("startup", "no_load") if clearing.inputs.has("commitment") else ()
    return {item: clearing.outcome.value(f"{item}_cost", "unit", "period") for item in items}
