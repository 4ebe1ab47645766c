"""Finds load from which no line in service leads to a unit that might sell, or to negative demand."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt.api import Inputs, Mistake
from clearwatt_network._grid import connected_groups
from clearwatt_network._ratings import ratings_of
from clearwatt_network._topologies import alike_periods


def stranded_load(inputs: Inputs) -> list[Mistake]:
    ratings, demand, bidder = ratings_of(inputs), inputs.tables["demand"], inputs.codes("bids", "unit")
    start, end = (
        np.concatenate([inputs.codes("lines", side), inputs.codes("dc_lines", side)])
        for side in ("from_bus", "to_bus")
    )
    sells = inputs.tables["bids"].labels("side") == "sell"
    only_buy = np.setdiff1d(bidder[~sells], [*bidder[sells], *inputs.codes("contracts", "unit")])
    at, period, mw = inputs.codes("demand", "bus"), inputs.codes("demand", "period"), demand.numbers("mw")
    sources = np.concatenate([np.delete(inputs.codes("units", "bus"), only_buy), at[mw < 0]])
    in_service, cut_off = np.vstack([ratings.in_service, ratings.dc_in_service]), mw > 0
    for periods in alike_periods(in_service):
        live = in_service[:, periods[0]]
        group = connected_groups(len(inputs.sets["bus"]), start[live], end[live])
        cut_off &= ~(np.isin(period, periods) & np.isin(group[at], group[sources]))
    when, cure = "", "add the missing line"
    if not in_service.all():
        when, cure = " in period {}", "look at the lines that are out then"
    return demand.mistakes(
        cut_off & ~pd.Series(np.where(cut_off, at, -1)).duplicated().to_numpy(),
        "bus",
        lambda row: f"the load at bus `{row['bus']}` has no path to any supply{when.format(row['period'])}",
        f"{cure}, or set `auction.shortage_price`",
    )
