"""The result's `blocks` table, which also shows the blocks that were rejected though in the money."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, tidy
from clearwatt_auction._blocks.search import rejects_losing_blocks
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.prices import PRICE_DECIMALS, Prices
from clearwatt_auction._settlement.make_whole import block_top_ups
from clearwatt_auction._settlement.money import HALF_A_CENT
from clearwatt_auction._wording import listed


def report_blocks(clearing: Clearing, prices: Prices, result: Result) -> Result:
    inputs, rows = clearing.inputs, clearing.blocks
    if not len(rows.mw):
        return result
    orders, block = inputs.tables["block_orders"], inputs.codes("blocks", "block")
    share, mwh = clearing.block_shares, np.bincount(block, rows.mw * clearing.hours)

    def average(price: Floats) -> Floats:
        money = np.bincount(block, np.where(rows.mw > 0, rows.mw * price, 0.0) * clearing.hours)
        return np.asarray(np.divide(money, mwh, out=np.full(len(mwh), np.nan), where=mwh > 0))

    asked, market = average(rows.price), average(prices.at_unit[rows.unit, rows.period])
    gain = np.where(orders.labels("side") == "sell", 1, -1) * (market - asked) * mwh
    missed = (share == 0) & (gain > HALF_A_CENT)
    table = pd.DataFrame(
        {
            **{name: orders.labels(name) for name in ("block", "unit", "side")},
            "mwh": tidy(mwh),
            "price": tidy(asked, PRICE_DECIMALS),
            "market_price": tidy(market, PRICE_DECIMALS),
            "accepted_share": share,
            "status": np.select([share > 0, missed], ["accepted", "rejected_in_the_money"], "rejected"),
        }
    )
    names = orders.labels("block")
    notes = [f"Blocks rejected though in the money: {listed(names[missed])}."] * bool(missed.any())
    if rejects_losing_blocks(inputs) and (losing := block_top_ups(clearing, prices) > HALF_A_CENT).any():
        notes.append(
            "No schedule was found in which every accepted block covers its price, "
            f"so these are made whole: {listed(names[losing])}."
        )
    return result.adding(tables={"blocks": table}, notes=notes)
