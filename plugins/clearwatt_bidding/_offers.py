"""Puts a bidder's offers into a market, in place of any that it had."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import Market
from clearwatt.api import Floats, Inputs, Table, empty_table
from clearwatt_bidding._bidder import Bidder


def energy_offers(bids: Table, units: tuple[str, ...] | None = None) -> NDArray[np.bool_]:
    """The rows that offer energy, from some units or from all."""
    offers = (bids.labels("side") == "sell") & (bids.labels("product") == "energy")
    return np.asarray(offers if units is None else offers & np.isin(bids.labels("unit"), units))


def given_bids(market: Market) -> Table:
    """The table as the user wrote it. A market with a schedule may have none."""
    tables = market.tables.checked()
    return tables["bids"] if "bids" in tables else empty_table(market.schemas["bids"])


def with_offers(market: Market, periods: pd.Index, bidder: Bidder, bids: Floats) -> Market:
    """The user's own columns are kept from the first offer that each unit had."""
    table = given_bids(market)
    frame = table.to_frame()
    parts = [frame[~energy_offers(table, bidder.units)]]
    for number, unit in enumerate(bidder.each_unit()):
        own = energy_offers(table, unit.units)
        offers = {
            "unit": unit.name,
            "period": np.repeat(periods.to_numpy(), len(unit.sizes)),
            "mw": np.tile(unit.sizes, len(periods)),
            "price": bids[:, bidder.unit_of == number].ravel(),
        }
        kept = {
            name: frame[name][own].iloc[0] for name in frame if own.any() and not table.schema.column(name)
        }
        parts.append(pd.DataFrame(offers).assign(**kept))
    return market.with_tables(bids=pd.concat(parts, ignore_index=True))


def baseline_bids(inputs: Inputs, bidder: Bidder) -> Floats | None:
    """The allowed bids that are nearest the bidder's own rows in `bids`, if it has any."""
    if not energy_offers(inputs.tables["bids"], bidder.units).any():
        return None
    means = np.column_stack([_mean_prices(inputs, unit) for unit in bidder.each_unit()])
    return bidder.nearest_allowed(np.round(means, 9)[:, bidder.unit_of])


def _mean_prices(inputs: Inputs, unit: Bidder) -> Floats:
    table, count = inputs.tables["bids"], len(inputs.sets["period"])
    own = energy_offers(table, unit.units)
    periods, mw = inputs.codes("bids", "period")[own], table.numbers("mw")[own]
    volume = np.bincount(periods, mw, count)
    value = np.bincount(periods, mw * table.numbers("price")[own], count)
    silent = np.full(count, unit.cap if own.any() else unit.costs[0])
    return np.asarray(np.divide(value, volume, out=silent, where=volume > 0))


def at_cost_if_silent(market: Market, inputs: Inputs, bidders: list[Bidder]) -> Market:
    """With an offer at cost from each of their units that has none in `bids`."""
    periods = inputs.sets["period"]
    for unit in (unit for bidder in bidders for unit in bidder.each_unit()):
        if not energy_offers(inputs.tables["bids"], unit.units).any():
            market = with_offers(market, periods, unit, unit.lowest_bids(len(periods)))
    return market
