"""The result's `complex_orders` table, which also shows those that were rejected though in the money."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import tidy
from clearwatt_auction._blocks.conditional import ConditionalOrders
from clearwatt_auction._blocks.search import rejects_losing_blocks
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._complex.gains import complex_gains
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction._settlement.money import HALF_A_CENT
from clearwatt_auction._wording import listed


def report_complex_orders(clearing: Clearing, prices: Prices, result: Result) -> Result:
    if not len(orders := clearing.complex_orders):
        return result
    every, is_on, names = (
        ConditionalOrders(clearing.inputs),
        clearing.complex_accepted,
        clearing.units[orders.unit],
    )
    possible = every.best_gains(prices.at_unit[every.unit]).sum(axis=1) * clearing.hours - every.fixed_term
    possible = np.where(every.can_be_met, possible, np.nan)[every.blocks :]
    gain, missed = (
        complex_gains(clearing, prices.paid)[orders.unit].sum(axis=1),
        ~is_on & (possible > HALF_A_CENT),
    )
    table = pd.DataFrame(
        {
            "unit": names,
            "side": np.where(orders.sells, "sell", "buy"),
            "fixed_term": orders.fixed_term,
            "accepted_mwh": tidy(clearing.complex_mw[orders.unit].sum(axis=1) * clearing.hours),
            "surplus": tidy(np.where(is_on, gain, possible), 2),
            "status": np.select([is_on, missed], ["accepted", "rejected_in_the_money"], "rejected"),
        }
    )
    notes = [f"Complex orders rejected though in the money: {listed(names[missed])}."] * bool(missed.any())
    if rejects_losing_blocks(clearing.inputs) and (losing := gain < -HALF_A_CENT).any():
        notes.append(
            "No schedule was found in which every accepted complex order covers its costs, "
            f"so these are made whole: {listed(names[losing])}."
        )
    return result.adding(tables={"complex_orders": table}, notes=notes)
