"""Checks the capacity that a result holds: whole MW, bought, within each unit's limits, and enough."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_auction.api import summed_by
from clearwatt_survivable._offers import has_tied_blocks
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._verification.deliverable import undeliverable
from clearwatt_survivable._verification.faults import Rule, capacities, may_fail, unit_faults

_DEFINITIONS = {
    "held",
    "any_availability",
    "cleared_demand",
    "spare_capacity",
    "exposure",
    "injection",
    "most_held",
    "capacity",
}


def check_capacity(inputs: Inputs, result: Result) -> Iterator[str]:
    settings = inputs.settings(SurvivabilitySettings)
    rules = [*_whole_quantities(inputs, result)]
    if "capacity" in result.tables and not inputs.altered_rules & _DEFINITIONS:
        unreported = summed_by(inputs, result.tables["dispatch"], "unit") - capacities(inputs, result)[0]
        rules += [("", unreported, "the dispatch exceeds the output that is reported with the capacity")]
        rules += requirements(inputs, result)
        if settings.buys_capacity:
            rules += [*_units_limits(inputs, result), *undeliverable(inputs, result)]
    for name, excess, fault in rules:
        if name not in inputs.altered_rules:
            yield from unit_faults(inputs, excess, fault)


def _whole_quantities(inputs: Inputs, result: Result) -> Iterator[Rule]:
    least, awards = inputs.tables["bids"].numbers("from_mw"), result.tables["awards"]
    if not np.isnan(least).all():
        used = awards.assign(lack=np.maximum(least - awards["accepted_mw"], 0.0))
        used = used[~np.isnan(least) & (awards["accepted_mw"] > 0)]
        yield "whole_quantity_range", summed_by(inputs, used, "unit", "lack"), "a quantity is below its step"
        second = used[used.duplicated(["unit", "period", "side", "product"])]
        yield (
            "one_step_chosen",
            summed_by(inputs, second, "unit", "accepted_mw"),
            "a curve has two steps in use",
        )


def requirements(inputs: Inputs, result: Result) -> Iterator[Rule]:
    settings = inputs.settings(SurvivabilitySettings)
    output, availability, reserve = capacities(inputs, result)
    held, demand = availability + reserve, output.sum(axis=0)
    unmet = result.tables.get("unmet_requirements", pd.DataFrame(columns=["rule", "period", "mw"]))

    def excused(rule: str) -> Floats:
        lacking = unmet[unmet["rule"] == rule].groupby("period")["mw"].sum()
        return np.asarray(lacking.reindex(inputs.sets["period"], fill_value=0.0).to_numpy(float))

    if settings.shielded_mw is not None:
        shielded = demand - reserve.sum(axis=0)
        shielded = shielded if isinstance(settings.shielded_mw, str) else settings.shielded_mw
        lack = shielded - (demand - output) - excused("shielding")
        yield "shielding", lack, "losing a unit leaves less than the shielded demand"
    total = held.sum(axis=0) + excused("outage_cover")
    if settings.reserve_margin is not None:
        lack = (1 + settings.reserve_margin) * demand - total - excused("reserve_margin")
        yield "reserve_margin", lack[None][: len(held)], "the margin is not met"
    fails = may_fail(inputs, "unit", settings.unit_outages)[:, None]
    fails = fails & ((availability > 0) | (settings.unit_outages != "all"))
    yield (
        "outage_cover",
        np.where(fails, demand - (total - held), -np.inf),
        "losing a unit leaves less than the demand",
    )


def _units_limits(inputs: Inputs, result: Result) -> Iterator[Rule]:
    units, awards = inputs.tables["units"], result.tables["awards"]
    output, availability, reserve = capacities(inputs, result)
    follows_schedule = inputs.sets["unit"].isin(inputs.tables["storage"].labels("unit"))
    if has_tied_blocks(inputs):
        follows_schedule |= inputs.sets["unit"].isin(inputs.tables["blocks"].labels("unit"))
    for name, held in (("availability", availability), ("reserve", reserve)):
        offers = awards[(awards["product"] == name) & (awards["side"] == "sell")]
        needs_bid = (summed_by(inputs, offers.assign(mw=1), "unit") > 0) | (name == "reserve")
        differs = np.where(needs_bid, np.abs(held - summed_by(inputs, offers, "unit", "accepted_mw")), 0.0)
        is_whole = needs_bid | ~follows_schedule[:, None]
        yield "", is_whole * np.abs(held - np.round(held)), f"{name} is not in whole MW"
        yield f"{name}_is_bought", differs, f"{name} differs from what was accepted"
        if inputs.has("commitment"):
            least = summed_by(inputs, inputs.tables["operating"].frame, "unit", "floor")
            yield f"minimum_{name}", (held > 0) * (least - held), f"{name} is below the minimum load"
    yield "output_is_available", output - availability, "output exceeds availability"
    yield (
        "held_limit",
        availability + reserve - units.numbers("max_mw")[:, None],
        "more is held than `max_mw`",
    )
    mw, share = units.numbers("range_mw")[:, None], units.numbers("range_share")[:, None]
    stays = (np.nan_to_num(mw) == 0) & (np.nan_to_num(share) == 0)
    most = np.where(stays, np.ceil(output), output + np.nan_to_num(mw) + np.nan_to_num(share) * output)
    beyond = np.where(np.isnan(mw) & np.isnan(share), 0.0, availability - most)
    yield "availability_range", beyond, "a unit is available beyond its range"
