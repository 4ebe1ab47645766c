"""What each unit offers and what it may sell, by unit and period."""

from __future__ import annotations

from typing import Any

import numpy as np

from clearwatt.api import Array, Floats, Inputs
from clearwatt_auction.api import in_every_period
from clearwatt_network.api import on_grid


def offered(inputs: Inputs, product: str) -> Floats:
    """The most of a product that each unit's steps can sell."""
    bids = inputs.tables["bids"]
    mw = bids.numbers("mw") * (bids.labels("side") == "sell") * (bids.labels("product") == product)
    is_whole = ~np.isnan(bids.numbers("from_mw"))
    at: Any = inputs.codes("bids", "unit"), inputs.codes("bids", "period")
    most = np.zeros((len(inputs.sets["unit"]), len(inputs.sets["period"])))
    np.maximum.at(most, at, mw * is_whole)
    np.add.at(most, at, mw * ~is_whole)
    return most


def energy_offered(inputs: Inputs) -> Floats:
    """With contracts, every block, and what the operator may have a store give."""
    steps, others = offered(inputs, "energy"), inputs.parameters.get("other_offers", Array.of(0.0))
    return steps + others.over(dict(zip(("unit", "period"), steps.shape, strict=True)))


def blocks_offered(inputs: Inputs) -> Floats:
    blocks = inputs.tables["blocks"]
    return on_grid(inputs, blocks.frame[blocks.labels("side") == "sell"], "unit")


def has_tied_blocks(inputs: Inputs) -> bool:
    return any((inputs.tables["blocks"].labels(name) != "").any() for name in ("parent", "exclusive_group"))


def limited_mw(inputs: Inputs) -> Floats:
    """The `max_mw` of the standard table `unit_limits`, if any section of the market brings that table."""
    most = np.full((len(inputs.sets["unit"]), len(inputs.sets["period"])), np.inf)
    if (limits := inputs.tables.get("unit_limits")) is not None and len(limits) and not limits.schema.index:
        limits = in_every_period(limits, ("unit",), inputs.sets["period"])
        at: Any = tuple(inputs.sets[name].get_indexer(limits.labels(name)) for name in ("unit", "period"))
        np.fmin.at(most, at, limits.numbers("max_mw"))
    return most
