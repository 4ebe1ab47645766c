"""Checks marginal prices wherever no requirement can bear on them, and what is charged for capacity."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_auction.api import (
    FIXED_DEMAND,
    is_changed,
    keeps_prices,
    period_hours,
    price_faults,
    pricing_rule,
    summed_by,
)
from clearwatt_auction.hooks import MARGINAL
from clearwatt_network.api import ratings_of
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._verification.capacity import requirements
from clearwatt_survivable._verification.faults import TOLD, TOLERANCE_MW, capacities
from clearwatt_survivable._verification.redispatches import redispatches

_CENT = 0.01


def check_money(inputs: Inputs, result: Result) -> Iterator[str]:
    buys_capacity = inputs.settings(SurvivabilitySettings).buys_capacity
    is_marginal = MARGINAL in pricing_rule(inputs).traits
    is_ample = np.zeros(len(inputs.sets["period"]), dtype=bool)
    if is_marginal and not inputs.altered_rules:
        is_ample = _has_room_to_spare(inputs, result)
        curves = inputs.tables["bids"].frame.dropna(subset="from_mw").assign(mw=1)
        free_to_buy = summed_by(inputs, curves, "unit") == 0
        free = free_to_buy & is_ample
        if buys_capacity:
            output, availability, _ = capacities(inputs, result)
            ranges = [inputs.tables["units"].numbers(name) for name in ("range_mw", "range_share")]
            free &= (output < availability - TOLERANCE_MW) & np.isnan(np.fmin(*ranges))[:, None]
        yield from price_faults(inputs, result, "survivability", free, free_to_buy)
    if buys_capacity and keeps_prices(inputs) and not is_changed(inputs, "served"):
        has_one_price = pricing_rule(inputs).name in ("highest_accepted", "pay_as_bid")
        yield from _wrong_charges(inputs, result, is_ample | has_one_price)


def _has_room_to_spare(inputs: Inputs, result: Result) -> NDArray[np.bool_]:
    """The periods in which a little more or less demand, at any bus, would still meet every requirement."""
    periods = inputs.sets["period"]
    ample = np.ones(len(periods), dtype=bool)
    if "capacity" not in result.tables:
        return ample
    if "unmet_requirements" in result.tables:
        ample &= ~periods.isin(result.tables["unmet_requirements"]["period"])
    for _, lack, _ in requirements(inputs, result):
        ample &= (lack < -TOLERANCE_MW).all(axis=0)
    if inputs.has("network") and inputs.settings(SurvivabilitySettings).unit_outages != "none":
        at, limit = inputs.codes("units", "bus"), ratings_of(inputs).emergency_mw
        for case in redispatches(inputs, result):
            assert case.replay is not None
            island = case.replay.island
            trading = np.union1d(island[at], island[case.injections.any(axis=1)])
            members = island[at] == trading[:, None]
            room = np.minimum(members @ case.outputs, members @ (case.held - case.outputs))
            on_lines = limit[:, case.period, None] - np.abs(case.replay.flows(case.injections))
            ample[case.period] &= (room > TOLERANCE_MW).all() and (on_lines > TOLERANCE_MW).all()
    return ample


def _wrong_charges(inputs: Inputs, result: Result, is_in_full: NDArray[np.bool_]) -> Iterator[str]:
    """Where the price of energy may already pay for capacity, the charge is only bounded."""
    periods, prices, lines = inputs.sets["period"], result.tables["prices"], result.tables["settlement"]
    price = prices[prices["product"] == "availability"].set_index("period")["price"][periods].to_numpy(float)
    covered = 1 + (inputs.settings(SurvivabilitySettings).reserve_margin or 0.0)
    taken = _taken(inputs, result)
    charged = -lines[lines["item"] == "capacity_charge"].groupby(["party", "period"])["amount"].sum()
    rows = pd.concat({"mw": taken, "charged": charged}, axis=1).fillna(0.0)
    at = periods.get_indexer(rows.index.get_level_values("period"))
    full: Floats = rows["mw"].to_numpy() * covered * price[at] * period_hours(inputs)
    least = np.where(is_in_full[at], full, np.minimum(full, 0.0))
    wrong = np.maximum(rows["charged"] - full, least - rows["charged"]) > _CENT + 1e-6 * np.abs(full)
    for row in np.flatnonzero(wrong)[:TOLD]:
        party, period = rows.index[row]
        yield (
            f"`{party}` is charged {rows['charged'].iloc[row]:.2f} for capacity in period {period}, "
            f"where its share costs {full[row]:.2f}"
        )


def _taken(inputs: Inputs, result: Result) -> pd.Series:
    """The MW that each party took in each period: as metered, or else as scheduled."""
    demand, metered = inputs.tables["demand"].frame, inputs.tables["metered"].frame
    loads = [demand.assign(mw=demand["mw"].clip(lower=0.0))]
    if (unserved := result.tables.get("unserved")) is not None:
        loads.append(unserved.assign(mw=-unserved["mw"]))
    by_bus = pd.concat(loads).groupby(["bus", "period"], as_index=False)["mw"].sum()
    by_bus = pd.concat([by_bus, metered[metered["unit"] == ""]]).drop_duplicates(
        ["bus", "period"], keep="last"
    )
    by_unit = pd.concat([result.tables["dispatch"], metered[metered["unit"] != ""]])
    by_unit = by_unit.drop_duplicates(["unit", "period"], keep="last")
    rows = pd.concat(
        [by_bus.assign(party=FIXED_DEMAND), by_unit.assign(party=by_unit["unit"], mw=-by_unit["mw"])]
    )
    return rows[rows["mw"] > 0].groupby(["party", "period"])["mw"].sum()
