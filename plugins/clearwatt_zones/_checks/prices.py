"""Marginal prices that agree with the flows: no trade between zones is left that would pay."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats
from clearwatt_auction.api import has_only_standard_rules, keeps_prices, pricing_rule
from clearwatt_auction.hooks import MARGINAL
from clearwatt_zones._checks.flows import opposed
from clearwatt_zones._checks.published import TOLERANCE_MW, Published


def faults(published: Published) -> Iterator[str]:
    inputs = published.inputs
    is_marginal = MARGINAL in pricing_rule(inputs).traits and keeps_prices(inputs)
    if published.prices is not None and is_marginal and has_only_standard_rules(inputs):
        yield from _across_links(published, published.prices)
        yield from _across_the_grid(published, published.prices)


def _across_links(published: Published, prices: Floats) -> Iterator[str]:
    links, flows = published.links, published.flows
    start, end, kept = prices[links.start], prices[links.end], 1 - links.column("loss_share")
    ramping = published.flow_changes >= published.ramps - TOLERANCE_MW
    ramping[:, :-1] |= ramping[:, 1:].copy()
    is_set, margin = _is_set_by_trade(published), 1e-5 + 1e-7 * (np.abs(start) + np.abs(end))
    free = ~ramping & (
        is_set[links.start] & is_set[links.end] | (np.abs(flows) > TOLERANCE_MW) & (start != end)
    )
    gains = np.array([end * kept - start, start * kept - end])
    # Below zero it would pay a lossy border to run both ways, so no prices need suit an idle link on one.
    on_lossy_border = (links.borders[:, None] == links.borders) @ (kept < 1)
    would_burn = (np.abs(flows) <= TOLERANCE_MW) & on_lossy_border & (np.fmin(start, end) < 0)
    for way, gain, limit in zip((1.0, -1.0), gains, ("max_mw", "min_mw"), strict=True):
        sent, other = way * flows, "min_mw" if limit == "max_mw" else "max_mw"
        can_rise = (sent >= 0) & (sent < way * links.column(limit) - TOLERANCE_MW)
        can_rise &= ~would_burn & ~opposed(published, way)
        can_fall = sent > np.maximum(way * links.column(other), 0) + TOLERANCE_MW
        yield from published.each(
            free & (can_rise & (gain > margin) | can_fall & (gain < -margin)),
            lambda i, t: (
                f"`{links.names[i]}` carries {flows[i, t]:g} MW, "
                f"though the prices at its ends are {start[i, t]:g} and {end[i, t]:g}"
            ),
        )


def _is_set_by_trade(published: Published) -> NDArray[np.bool_]:
    """By zone and period, whether a unit could trade. If not, the price may be the auction's fallback."""
    inputs, bids = published.inputs, published.inputs.tables["bids"]
    found = np.zeros(published.exports.shape, dtype=bool)
    cells = inputs.codes("units", "zone")[inputs.codes("bids", "unit")], inputs.codes("bids", "period")
    np.logical_or.at(found, cells, (bids.numbers("mw") > 0) & (bids.labels("product") == "energy"))
    if inputs.has("commitment"):
        running = np.zeros_like(found)
        np.logical_or.at(running, inputs.codes("units", "zone"), published.summed("dispatch", "unit") != 0)
        return found & running
    return found


def _across_the_grid(published: Published, prices: Floats) -> Iterator[str]:
    grid, shadows = published.grid, published.summed("critical_flows", "critical_line", "shadow_price")
    if not grid.region.any():
        return
    yield from published.each(
        ~(shadows >= 0) | (shadows > 0) & (published.loads < grid.margins - TOLERANCE_MW),
        lambda i, t: f"`{grid.names[i]}` cannot have a shadow price of {shadows[i, t]:g} at its flow",
    )
    at_hub = prices + np.einsum("lzt,lt->zt", grid.factors, shadows)
    at_hub = np.where(_is_set_by_trade(published) & grid.region[:, None], at_hub, np.nan)
    spread = np.fmax.reduce(at_hub, keepdims=True) - np.fmin.reduce(at_hub, keepdims=True)
    yield from published.each(
        spread > 1e-5 + 1e-7 * np.nansum(np.abs(prices), axis=0),
        lambda _, t: f"the zones' prices differ by {spread[0, t]:g} more than the critical lines explain",
    )
