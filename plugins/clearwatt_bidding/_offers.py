"""Puts a bidder's offers into a market, in place of any that it had."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import Market
from clearwatt.api import Floats, Inputs, Table, empty_table
from clearwatt_bidding._bidder import Bidder


def energy_offers(bids: Table, unit: str | None = None) -> NDArray[np.bool_]:
    """The rows that offer energy, from one unit or from all."""
    offers = (bids.labels("side") == "sell") & (bids.labels("product") == "energy")
    return np.asarray(offers if unit is None else offers & (bids.labels("unit") == unit))


def given_bids(market: Market) -> Table:
    """The table as the user wrote it. A market with a schedule may have none."""
    tables = market.tables.checked()
    return tables["bids"] if "bids" in tables else empty_table(market.schemas["bids"])


def with_offers(market: Market, periods: pd.Index, bidder: Bidder, bids: Floats) -> Market:
    """The user's own columns are kept from the first offer that the bidder had."""
    table = given_bids(market)
    frame, own = table.to_frame(), energy_offers(table, bidder.unit)
    offers = pd.DataFrame(
        {
            "unit": bidder.unit,
            "period": np.repeat(periods.to_numpy(), len(bidder.sizes)),
            "mw": np.tile(bidder.sizes, len(periods)),
            "price": bids.ravel(),
        }
    )
    kept = {name: frame[name][own].iloc[0] for name in frame if own.any() and not table.schema.column(name)}
    return market.with_tables(bids=pd.concat([frame[~own], offers.assign(**kept)], ignore_index=True))


def baseline_bids(inputs: Inputs, bidder: Bidder) -> Floats | None:
    """The allowed bids that are nearest the bidder's own rows in `bids`, if it has any."""
    table, count = inputs.tables["bids"], len(inputs.sets["period"])
    own = energy_offers(table, bidder.unit)
    if not own.any():
        return None
    periods, mw = inputs.codes("bids", "period")[own], table.numbers("mw")[own]
    volume = np.bincount(periods, mw, count)
    value = np.bincount(periods, mw * table.numbers("price")[own], count)
    average = np.divide(value, volume, out=np.full(count, bidder.cap), where=volume > 0)
    return bidder.nearest_allowed(np.round(average, 9)[:, None] + 0 * bidder.sizes)


def at_cost_if_silent(market: Market, inputs: Inputs, bidders: list[Bidder]) -> Market:
    """With an offer at cost from each bidder that has none in `bids`."""
    periods = inputs.sets["period"]
    for bidder in bidders:
        if not energy_offers(inputs.tables["bids"], bidder.unit).any():
            market = with_offers(market, periods, bidder, bidder.lowest_bids(len(periods)))
    return market
