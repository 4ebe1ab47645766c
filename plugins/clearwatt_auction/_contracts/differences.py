"""Contracts for difference (Muratore, section 2).

The customer pays the supplier for the whole contract, outside the market. So fixed demand is not charged
for that power, and what the operator could not schedule is settled here.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt.api import Floats, Table, tidy
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._contracts.table import customers
from clearwatt_auction._places import place_columns
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction._settlement.money import Payment, worth
from clearwatt_auction._settlement.parties import FIXED_DEMAND


def contract_payments(clearing: Clearing, prices: Prices) -> Iterator[Payment]:
    table, contracts, hours = clearing.inputs.tables["contracts"], clearing.contracts, clearing.hours
    if not len(table):
        return
    at_customer = delivery_prices(table, prices.table, place_columns(clearing.inputs))
    at_supplier = prices.at_unit[contracts.unit, contracts.period]
    short_mw = tidy(contracts.mw - contracts.accepted_mw)
    for i, customer in enumerate(customers(table)):
        supplier, period = clearing.units[contracts.unit[i]], clearing.periods[contracts.period[i]]
        if contracts.mw[i]:
            yield Payment(FIXED_DEMAND, period, "contracted", worth(contracts.mw[i], at_customer[i], hours))
        if short_mw[i]:
            unearned = worth(short_mw[i], contracts.price[i], hours)
            yield Payment(supplier, period, "contract_shortfall", -unearned)
            yield Payment(
                customer, period, "contract_difference", unearned - worth(short_mw[i], at_customer[i], hours)
            )
        if contracts.accepted_mw[i] and at_customer[i] != at_supplier[i]:
            sent, taken = (worth(contracts.accepted_mw[i], at[i], hours) for at in (at_supplier, at_customer))
            yield Payment(customer, period, "contract_congestion", sent - taken)


def delivery_prices(contracts: Table, prices: pd.DataFrame, places: list[str]) -> Floats:
    """The price of energy where and when each contract is delivered."""
    energy = prices[prices["product"] == "energy"]
    keys = [name for name in ("period", *places) if name in energy and energy[name].notna().all()]
    known = dict(zip(zip(*(energy[key] for key in keys), strict=True), energy["price"], strict=True))
    cells = zip(*(contracts.labels(key) for key in keys), strict=True)
    return np.array([known.get(cell, np.nan) for cell in cells], dtype=float)


def contracts_table(clearing: Clearing) -> pd.DataFrame:
    rows = clearing.inputs.tables["contracts"].frame[
        ["contract", "unit", "period", *place_columns(clearing.inputs), "mw", "price"]
    ]
    return rows.assign(scheduled_mw=clearing.contracts.accepted_mw).reset_index(drop=True)
