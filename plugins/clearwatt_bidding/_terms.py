"""Reads who bids, and on what terms, from the `bidding` section and the `units` table."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from clearwatt import InputError
from clearwatt.api import Floats, Inputs, Mistakes
from clearwatt_bidding._bidder import Bidder, as_one
from clearwatt_bidding._parties import parties_of, refusal
from clearwatt_bidding._settings import BiddingSettings


def bidders_of(inputs: Inputs) -> list[Bidder]:
    """The bidders of the market's method. It raises `InputError` with all that is wrong in their terms."""
    method = inputs.document.method
    if not inputs.has("bidding"):
        hint = "add one, such as `bidding: {unit: G1, cost: 50, price_cap: 150}`"
        raise InputError(f"`method: {method}` needs a `bidding` section", inputs.position("method"), hint)
    mistakes, bidders = Mistakes(), []
    by_owner = inputs.settings(BiddingSettings).by == "owner"
    for name, units in parties_of(inputs).items():
        with mistakes.gathering():
            members = [_bidder(inputs, unit) for unit in units]
            bidders.append(as_one(name, members, len(inputs.sets["period"])) if by_owner else members[0])
    mistakes.raise_if_any()
    if method == "best_responses" and len(bidders) < 2:
        second = "another owner's unit" if by_owner else "a second unit"
        hint = f"give {second} a `marginal_cost`, or set `method: bid`"
        raise refusal(inputs, "units", "best responses need at least two bidders", hint)
    return bidders


def _bidder(inputs: Inputs, unit: str) -> Bidder:
    settings, units = inputs.settings(BiddingSettings), inputs.tables["units"]
    row, is_named = inputs.sets["unit"].get_loc(unit), unit == settings.unit
    most = float(units.numbers("max_mw")[row])
    if not 0 < most < math.inf:
        place = units.position(row, "max_mw") if units.given("max_mw") else inputs.position("bidding.unit")
        raise InputError(
            f"`{unit}` offers its `max_mw`, so that must be a number above zero", place, "give it in `units`"
        )
    sizes = np.array(settings.blocks if is_named and settings.blocks else [most])
    if not math.isclose(sizes.sum(), most, rel_tol=1e-9):
        message = f"the blocks add up to {sizes.sum():g} MW, but the `max_mw` of `{unit}` is {most:g}"
        raise refusal(inputs, "blocks", message)
    given = settings.cost if is_named and settings.cost is not None else units.numbers("marginal_cost")[row]
    bidder = Bidder(
        (unit,),
        np.zeros(len(sizes), dtype=np.intp),
        sizes,
        _costs(inputs, unit, np.array(given, dtype=float), len(sizes)),
        settings.price_cap,
        settings.price_step,
        settings.max_difference or math.inf,
    )
    if (least := float(bidder.at_least(bidder.costs[-1]))) > bidder.cap:
        what = "the cost" if bidder.costs[-1] > bidder.cap else "the first step above the cost"
        message = f"`bidding.price_cap` is {bidder.cap:g}, which is below {what} of `{unit}`, {least:g}"
        raise refusal(inputs, "price_cap", message, "bids lie between the cost and the cap")
    if is_named and settings.start is not None:
        return replace(bidder, start=_start(inputs, bidder, settings.start))
    return bidder


def _costs(inputs: Inputs, unit: str, costs: Floats, blocks: int) -> Floats:
    if np.isnan(costs).any():
        hint = "set `bidding.cost` for `bidding.unit`, or give it a `marginal_cost` in `units`"
        if inputs.settings(BiddingSettings).by == "owner":
            hint = "an owner bids for all its units: give this one a `marginal_cost`, or another `owner`"
        raise refusal(inputs, "cost", f"the cost of `{unit}` is not known", hint)
    if costs.ndim and len(costs) != blocks:
        message = f"`bidding.cost` needs one cost for each block, which is {blocks}, but has {len(costs)}"
        raise refusal(inputs, "cost", message, "`bidding.blocks` gives the MW of each block")
    if costs.ndim and (np.diff(costs) < 0).any():
        raise refusal(inputs, "cost", "`bidding.cost` must not fall from one block to the next")
    return np.broadcast_to(costs, blocks).copy()


def _start(inputs: Inputs, bidder: Bidder, start: list[float] | list[list[float]]) -> Floats:
    periods, blocks = len(inputs.sets["period"]), len(bidder.sizes)
    rows = [np.atleast_1d(np.array(entry, dtype=float)) for entry in start]
    if periods == 1 and len(rows) == blocks and all(len(row) == 1 for row in rows):
        rows = [np.concatenate(rows)]
    if len(rows) != periods:
        message = f"`bidding.start` needs one entry for each period, which is {periods}, but has {len(rows)}"
        raise refusal(inputs, "start", message)
    if any(len(row) not in (1, blocks) for row in rows):
        message = f"each entry of `bidding.start` needs one price for each block, which is {blocks}"
        raise refusal(inputs, "start", message)
    bids = np.array([np.broadcast_to(row, blocks) for row in rows])
    allowed = bidder.nearest_allowed(bids)
    for period, block in np.argwhere(np.abs(allowed - bids) > 1e-9)[:1]:
        label = inputs.sets["period"][period]
        message = f"`bidding.start` has {bids[period, block]:g} for period {label}, which may not be bid"
        hint = f"bids rise from the cost to the cap, by any `price_step`; try {allowed[period, block]:g}"
        raise refusal(inputs, "start", message, hint)
    return allowed
