"""What else bears on the auction, as far as the inputs alone can tell."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Inputs, lacking, registry
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._standing import in_every_period
from clearwatt_auction.hooks import KEEPS_MERIT_ORDER, KEEPS_PRICES


def is_changed(inputs: Inputs, *rules: str, except_by: tuple[str, ...] = ()) -> bool:
    """Whether the user, or a section other than a rule's own and `except_by`, has changed any of these."""
    return any(
        rule in inputs.altered_rules or not inputs.amended_by.get(rule, frozenset()) <= set(except_by)
        for rule in rules
    )


def has_only_standard_rules(inputs: Inputs, apart_from: str = "") -> bool:
    """Whether the market is cleared on money alone, under rules that keep the merit order.

    The section `apart_from` need not keep it.
    """
    document = inputs.document
    return (
        document.method == "optimize"
        and set(lacking(inputs, KEEPS_MERIT_ORDER)) <= {apart_from}
        and not inputs.altered_rules
        and not is_changed(inputs, "accepted", "output", "purchase", "sold", "bought", "injection", "served")
        and not any(
            kind in layer.entries and layer.entries[kind].value
            for layer in document.layers
            for kind in ("constraints", "criteria")
        )
    )


def keeps_prices(inputs: Inputs) -> bool:
    """Whether every settlement step of the market leaves the prices as the pricing rule gave them."""
    steps = registry().items("clearwatt_settlement_steps")
    return all(KEEPS_PRICES in step.traits for step in steps if inputs.has(step.section))


def on_grid(inputs: Inputs, table: str, values: Floats) -> Floats:
    """A number for each row of a table, summed by unit and period."""
    shape = len(inputs.sets["unit"]), len(inputs.sets["period"])
    cells = inputs.codes(table, "unit") * shape[1] + inputs.codes(table, "period")
    return np.bincount(cells, values, shape[0] * shape[1]).reshape(shape).astype(float)


def limited_mw(inputs: Inputs) -> Floats:
    """By unit and period, the `max_mw` of the standard table `unit_limits`, if a section brings that."""
    most = np.full((len(inputs.sets["unit"]), len(inputs.sets["period"])), np.inf)
    if (limits := inputs.tables.get("unit_limits")) is not None and len(limits) and not limits.schema.index:
        limits = in_every_period(limits, ("unit",), inputs.sets["period"])
        cells = tuple(inputs.sets[name].get_indexer(limits.labels(name)) for name in ("unit", "period"))
        np.fmin.at(most, cells, limits.numbers("max_mw"))
    return most


def ratings(inputs: Inputs) -> Floats:
    """The most that each unit can sell in each period: its `max_mw`, or what an outage leaves of it."""
    return np.fmin(inputs.tables["units"].numbers("max_mw")[:, None], limited_mw(inputs))


def free_steps(inputs: Inputs) -> NDArray[np.bool_]:
    """The steps of energy that are sure to answer to the price at their place alone."""
    bids = inputs.tables["bids"]
    if not has_only_standard_rules(inputs):
        return np.zeros(len(bids), dtype=bool)
    is_held = _may_be_held_back(inputs)[inputs.codes("bids", "unit"), inputs.codes("bids", "period")]
    if inputs.settings(AuctionSettings).complex_orders:
        is_held |= inputs.parameters["in_complex_order"].values > 0
    return np.asarray(~is_held & (bids.numbers("mw") > 0) & (bids.labels("product") == "energy"))


def _may_be_held_back(inputs: Inputs) -> NDArray[np.bool_]:
    """By unit and period, whether something other than the price may limit what a unit trades."""
    offered = {"sell": on_grid(inputs, "contracts", inputs.tables["contracts"].numbers("mw"))}
    offered["buy"] = np.zeros_like(offered["sell"])
    for name in ("bids", "blocks"):
        table = inputs.tables[name]
        for side in offered:
            offered[side] += on_grid(inputs, name, table.numbers("mw") * (table.labels("side") == side))
    held = np.maximum(offered["sell"], offered["buy"]) > ratings(inputs)
    held[inputs.codes("storage", "unit")] = True
    return np.asarray(held | inputs.has("commitment"))
