"""The section's step of settlement: capacity, transmission, and deviations from the schedule."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt.api import Floats, tidy
from clearwatt_auction.api import Clearing, Payment, Prices, worth
from clearwatt_network.api import topologies_of
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._settlement.capacity import to_demand, to_units, with_capacity_payments
from clearwatt_survivable._settlement.metered import Delivered, delivered, deviations


def settle(clearing: Clearing, prices: Prices) -> Prices:
    settings, actual = clearing.inputs.settings(SurvivabilitySettings), delivered(clearing)
    if settings.buys_capacity:
        prices = with_capacity_payments(clearing, prices, actual)
    if settings.transmission_price:
        prices = prices.paying(*_for_transmission(clearing, actual, settings.transmission_price))
    return prices.paying(*deviations(clearing, prices, actual))


def _for_transmission(clearing: Clearing, actual: Delivered, price: float) -> Iterator[Payment]:
    """Whoever puts power in or takes it out pays half the price. Each line earns all of it on its flow."""
    half = np.full(len(clearing.periods), price / 2)
    yield from to_units(clearing, "transmission_charge", -np.abs(actual.injection), half)
    yield from to_demand(clearing, "transmission_charge", -np.abs(actual.served), half)
    inputs, periods = clearing.inputs, clearing.periods.tolist()
    carried = {
        "line": _flows(clearing, actual),
        "dc_line": clearing.outcome.value("dc_flow", "dc_line", "period"),
    }
    for name, flows in carried.items():
        table = inputs.tables[f"{name}s"]
        owners = np.where(table.labels("owner") == "", table.labels(name), table.labels("owner"))
        for line, period in np.argwhere(flows).tolist():
            amount = worth(abs(flows[line, period]), price, clearing.hours)
            yield Payment(owners[line], periods[period], "transmission_income", amount)


def _flows(clearing: Clearing, actual: Delivered) -> Floats:
    """The flows of what was delivered. What an island's meters leave over is spread across its load."""
    inputs, grids = clearing.inputs, topologies_of(clearing.inputs)
    scheduled = clearing.outcome.value("flow", "line", "period")
    if not len(inputs.tables["metered"]):
        return scheduled
    units, demand = inputs.codes("units", "bus"), (inputs.codes("demand", "bus"), clearing.demand_period)
    change, taken = np.zeros((2, *grids.reference.shape))
    np.add.at(change, units, actual.injection - clearing.injection)
    np.add.at(change, demand, clearing.served - actual.served)
    np.add.at(taken, units, np.maximum(-actual.injection, 0.0))
    np.add.at(taken, demand, np.maximum(actual.served, 0.0))
    (surplus, total), island = np.zeros((2, *change.shape)), (grids.reference, np.arange(change.shape[1]))
    np.add.at(surplus, island, change)
    np.add.at(total, island, taken)
    change -= taken * np.divide(surplus, total, out=np.zeros_like(total), where=total > 0)[island]
    return np.asarray(tidy(scheduled + grids.flows(change) - grids.flows(0 * change), 7))
