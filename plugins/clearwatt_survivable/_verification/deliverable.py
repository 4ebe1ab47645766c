"""Checks that each unit could deliver what it holds, given its offers, limits, store and blocks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_auction.api import limited_mw, period_hours, summed_by
from clearwatt_survivable._offers import blocks_offered, has_tied_blocks
from clearwatt_survivable._verification.faults import Rule, capacities

_SHARE_RESIDUE = 1e-6


def undeliverable(inputs: Inputs, result: Result) -> Iterator[Rule]:
    _, availability, reserve = capacities(inputs, result)
    held, awards = availability + reserve, result.tables["awards"]
    yield "held_limit", held - limited_mw(inputs), "more is held than `unit_limits` allows"
    sales = awards.assign(whole=inputs.tables["bids"].numbers("from_mw") >= 0).query("side == 'sell'")
    steps = sales[sales["product"] == "energy"].sort_values("mw")
    steps = steps[~(steps["whole"] & steps.duplicated(["unit", "period", "whole"], keep="last"))]
    offers = summed_by(inputs, steps, "unit") + summed_by(inputs, inputs.tables["contracts"].frame, "unit")
    if (on_call := result.tables.get("blocks_on_call")) is not None:
        offers += _sold(inputs, on_call["share"].to_numpy(float))
        yield from _wrongly_on_call(inputs, result, on_call["share"].to_numpy(float))
    elif not has_tied_blocks(inputs):
        offers += blocks_offered(inputs)
    # A unit with steps alone is available up to its `max_mw`, whatever it offers.
    most = inputs.tables["units"].numbers("max_mw")[:, None]
    offers = np.where(np.isfinite(most) & (blocks_offered(inputs) == 0), most, offers)
    if len(stores := inputs.tables["storage"]):
        at = inputs.codes("storage", "unit")
        offers[at[stores.labels("scheduled_by") == "operator"]] = np.inf
        yield from _beyond_stores(inputs, result, held)
    has_bid = summed_by(inputs, sales[sales["product"] == "availability"].assign(mw=1), "unit") > 0
    beyond = np.where(has_bid, 0.0, availability - np.ceil(offers))
    if not inputs.altered_rules & {"availability", "fractional_availability", "most_available"}:
        yield "available_is_on_call", beyond, "a unit is available for more than it could be called for"


def _beyond_stores(inputs: Inputs, result: Result, held: Floats) -> Iterator[Rule]:
    stores, at = inputs.tables["storage"], inputs.codes("storage", "unit")
    ends = summed_by(inputs, result.tables["storage"], "unit", "level_mwh")[at]
    usable = (
        np.column_stack([stores.numbers("initial_mwh"), ends[:, :-1]]) - stores.numbers("min_mwh")[:, None]
    )
    by_energy, by_power = np.full((2, *held.shape), np.inf)
    by_energy[at] = usable * stores.numbers("discharge_efficiency")[:, None] / period_hours(inputs)
    by_power[at] = stores.numbers("discharge_mw")[:, None]
    yield "held_is_stored", held - by_energy, "a store holds more than it has the energy for"
    yield "held_can_be_discharged", held - by_power, "a store holds more than it can discharge"


def _wrongly_on_call(inputs: Inputs, result: Result, share: Floats) -> Iterator[Rule]:
    orders, parent = inputs.tables["block_orders"], inputs.codes("block_orders", "parent")
    unit, group = orders.labels("unit"), pd.Series(orders.labels("exclusive_group"))
    accepted = result.tables["blocks"]["accepted_share"].to_numpy(float)
    together = (unit[parent] == unit) & (orders.labels("side")[parent] == "sell")
    orphaned = (parent >= 0) * (share - np.where(together, share[parent], accepted[parent]))
    in_use = (group != "") & (np.maximum(share, accepted) > _SHARE_RESIDUE)
    rivalled = share * group.where(in_use).duplicated(keep=False).to_numpy() * in_use.to_numpy()
    yield "on_call_needs_parent", _sold(inputs, orphaned.clip(0)), "a block is on call without its parent"
    yield "one_choice_in_group", _sold(inputs, rivalled), "two blocks of an exclusive group are on call"


def _sold(inputs: Inputs, share: Floats) -> Floats:
    """By unit and period, the MW of a share of each block that is offered."""
    rows = inputs.tables["blocks"].frame
    mw = rows["mw"] * (rows["side"] == "sell") * share[inputs.codes("blocks", "block")]
    return summed_by(inputs, rows.assign(mw=mw), "unit")
