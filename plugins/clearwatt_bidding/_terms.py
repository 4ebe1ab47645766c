"""Reads who bids, and on what terms, from the `bidding` section and the `units` table."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from clearwatt import InputError
from clearwatt.api import Floats, Inputs, Mistakes, suggest
from clearwatt_bidding._bidder import Bidder
from clearwatt_bidding._settings import BiddingSettings


def bidders_of(inputs: Inputs) -> list[Bidder]:
    """The bidders of the market's method. It raises `InputError` with all that is wrong in their terms."""
    method = inputs.document.method
    if not inputs.has("bidding"):
        hint = "add one, such as `bidding: {unit: G1, cost: 50, price_cap: 150}`"
        raise InputError(f"`method: {method}` needs a `bidding` section", inputs.position("method"), hint)
    mistakes, bidders = Mistakes(), []
    for unit in _names(inputs, inputs.settings(BiddingSettings)):
        with mistakes.gathering():
            bidders.append(_bidder(inputs, unit))
    mistakes.raise_if_any()
    if method == "best_responses" and len(bidders) < 2:
        hint = "give a second unit a `marginal_cost`, or set `method: bid`"
        raise _refusal(inputs, "units", "best responses need at least two bidders", hint)
    return bidders


def _refusal(inputs: Inputs, key: str, message: str, hint: str = "") -> InputError:
    return InputError(message, inputs.position(f"bidding.{key}"), hint)


def _names(inputs: Inputs, settings: BiddingSettings) -> list[str]:
    known = inputs.sets["unit"]
    for key, names in (
        ("unit", [] if settings.unit is None else [settings.unit]),
        ("units", settings.units or []),
    ):
        for name in names:
            if name not in known:
                hint = suggest(name, known) if "units" in inputs.given else "list it in a `units` table"
                raise _refusal(inputs, key, f"unknown unit `{name}` in `bidding.{key}`", hint)
            if names.count(name) > 1:
                raise _refusal(inputs, key, f"`bidding.{key}` names `{name}` twice")
    is_single = inputs.document.method == "bid"
    if settings.unit is None and (is_single or {"cost", "blocks", "start"} & settings.model_fields_set):
        raise _refusal(inputs, "unit", "`bidding` needs the key `unit`", "name the unit that bids")
    if is_single:
        return [str(settings.unit)]
    has_cost = ~np.isnan(inputs.tables["units"].numbers("marginal_cost")) | (known == settings.unit)
    if not (names_in_turn := settings.units or known[has_cost].tolist()):
        raise _refusal(inputs, "units", "no unit has a known cost", "add a column `marginal_cost` to `units`")
    return names_in_turn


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
        raise _refusal(inputs, "blocks", message)
    given = settings.cost if is_named and settings.cost is not None else units.numbers("marginal_cost")[row]
    bidder = Bidder(
        unit,
        sizes,
        _costs(inputs, unit, np.array(given, dtype=float), len(sizes)),
        settings.price_cap,
        settings.price_step,
        settings.max_difference or math.inf,
    )
    if (least := float(bidder.at_least(bidder.costs[-1]))) > bidder.cap:
        what = "the cost" if bidder.costs[-1] > bidder.cap else "the first step above the cost"
        message = f"`bidding.price_cap` is {bidder.cap:g}, which is below {what} of `{unit}`, {least:g}"
        raise _refusal(inputs, "price_cap", message, "bids lie between the cost and the cap")
    if is_named and settings.start is not None:
        return replace(bidder, start=_start(inputs, bidder, settings.start))
    return bidder


def _costs(inputs: Inputs, unit: str, costs: Floats, blocks: int) -> Floats:
    if np.isnan(costs).any():
        hint = "set `bidding.cost` for `bidding.unit`, or give it a `marginal_cost` in `units`"
        raise _refusal(inputs, "cost", f"the cost of `{unit}` is not known", hint)
    if costs.ndim and len(costs) != blocks:
        message = f"`bidding.cost` needs one cost for each block, which is {blocks}, but has {len(costs)}"
        raise _refusal(inputs, "cost", message, "`bidding.blocks` gives the MW of each block")
    if costs.ndim and (np.diff(costs) < 0).any():
        raise _refusal(inputs, "cost", "`bidding.cost` must not fall from one block to the next")
    return np.broadcast_to(costs, blocks).copy()


def _start(inputs: Inputs, bidder: Bidder, start: list[float] | list[list[float]]) -> Floats:
    periods, blocks = len(inputs.sets["period"]), len(bidder.sizes)
    rows = [np.atleast_1d(np.array(entry, dtype=float)) for entry in start]
    if periods == 1 and len(rows) == blocks and all(len(row) == 1 for row in rows):
        rows = [np.concatenate(rows)]
    if len(rows) != periods:
        message = f"`bidding.start` needs one entry for each period, which is {periods}, but has {len(rows)}"
        raise _refusal(inputs, "start", message)
    if any(len(row) not in (1, blocks) for row in rows):
        message = f"each entry of `bidding.start` needs one price for each block, which is {blocks}"
        raise _refusal(inputs, "start", message)
    bids = np.array([np.broadcast_to(row, blocks) for row in rows])
    allowed = bidder.nearest_allowed(bids)
    for period, block in np.argwhere(np.abs(allowed - bids) > 1e-9)[:1]:
        label = inputs.sets["period"][period]
        message = f"`bidding.start` has {bids[period, block]:g} for period {label}, which may not be bid"
        hint = f"bids rise from the cost to the cap, by any `price_step`; try {allowed[period, block]:g}"
        raise _refusal(inputs, "start", message, hint)
    return allowed
