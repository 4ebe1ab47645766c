"""What each unit offers and what it may sell, by unit and period."""

from __future__ import annotations

from typing import Any

import numpy as np

from clearwatt.api import Array, Floats, Inputs
from clearwatt_auction.api import summed_by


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
    return summed_by(inputs, blocks.frame[blocks.labels("side") == "sell"], "unit")


def has_tied_blocks(inputs: Inputs) -> bool:
    return any((inputs.tables["blocks"].labels(name) != "").any() for name in ("parent", "exclusive_group"))
