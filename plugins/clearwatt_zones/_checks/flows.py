"""Every zone in balance, and every flow within its limits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats
from clearwatt_zones._checks.published import TOLERANCE_MW, Published

_ONE_WAY = ("forward_only", "backward_only", "border_direction", "link_direction", "may_send_forward")
BALANCE_RULES = (
    *("balance", "net_export", "zone_surplus", "served", "flow_is_sent", "grid_export", "exports_cancel"),
    *_ONE_WAY,
)


def faults(published: Published) -> Iterator[str]:
    if published.keeps(*BALANCE_RULES):
        yield from _out_of_balance(published)
        yield from _both_ways(published)
        if published.keeps("critical_flow"):
            yield from _critical_lines(published)
    yield from _interconnectors(published)


def _out_of_balance(published: Published) -> Iterator[str]:
    zones, region, left = published.inputs.sets["zone"], published.grid.region, published.grid_exports
    stated, exports = published.summed("net_exports", "zone"), published.exports
    yield from published.each(
        ~(np.abs(stated - exports) <= TOLERANCE_MW),
        lambda z, t: f"`{zones[z]}` exports {exports[z, t]:g} MW, not the {stated[z, t]:g} MW reported",
    )
    yield from published.each(
        ~(np.abs(left) <= TOLERANCE_MW) & ~region[:, None],
        lambda z, t: f"`{zones[z]}` is out of balance by {left[z, t]:g} MW",
    )
    total = left[region].sum(axis=0, keepdims=True)
    yield from published.each(
        ~(np.abs(total) <= TOLERANCE_MW), lambda _, t: f"the net exports sum to {total[0, t]:g} MW"
    )


def _critical_lines(published: Published) -> Iterator[str]:
    grid, loads, stated = published.grid, published.loads, published.summed("critical_flows", "critical_line")
    yield from published.each(
        ~(np.abs(stated - loads) <= TOLERANCE_MW),
        lambda i, t: f"`{grid.names[i]}` carries {loads[i, t]:g} MW, not the {stated[i, t]:g} MW reported",
    )
    yield from published.each(
        (loads > grid.margins + TOLERANCE_MW) & published.keeps("critical_line_limit"),
        lambda i, t: (
            f"`{grid.names[i]}` carries {loads[i, t]:g} MW, above its margin of {grid.margins[i, t]:g}"
        ),
    )


def _interconnectors(published: Published) -> Iterator[str]:
    links, flows, changes = published.links, published.flows, published.flow_changes
    room = np.minimum(flows - links.column("min_mw"), links.column("max_mw") - flows)
    yield from published.each(
        ~(room >= -TOLERANCE_MW) & published.keeps("zone_flow"),
        lambda i, t: f"`{links.names[i]}` is {-room[i, t]:g} MW outside its limits",
    )
    rose = np.diff(flows, prepend=links.column("initial_mw")[:, :1]) > 0
    is_forced = np.abs(flows - np.where(rose, links.column("min_mw"), links.column("max_mw"))) <= TOLERANCE_MW
    yield from published.each(
        (changes > published.ramps + TOLERANCE_MW) & ~is_forced & published.keeps("interconnector_ramp"),
        lambda i, t: f"the flow on `{links.names[i]}` changes by {changes[i, t]:g} MW, beyond its ramp",
    )


def _free_to_idle(published: Published) -> NDArray[np.bool_]:
    lowest, highest = published.links.column("min_mw"), published.links.column("max_mw")
    return np.asarray((lowest <= 0) & (highest >= 0) & np.isfinite(highest) & ~np.isfinite(published.ramps))


def opposed(published: Published, way: float | Floats) -> NDArray[np.bool_]:
    """Whether a link that ran this way, by its sign, would burn power with another on its border."""
    links, free = published.links, _free_to_idle(published)
    along = np.where(links.start < links.end, 1.0, -1.0)[:, None]
    beside = (links.borders[:, None] == links.borders).astype(float)
    ahead, back = (beside @ (free & (sign * along * published.flows > TOLERANCE_MW)) > 0 for sign in (1, -1))
    is_lossy = beside @ (free & (links.column("loss_share") > 0)) > 0
    return np.asarray(free & is_lossy & np.where(way * along > 0, back, ahead))


def _both_ways(published: Published) -> Iterator[str]:
    return published.each(
        (np.abs(published.flows) > TOLERANCE_MW)
        & opposed(published, published.flows)
        & published.keeps("can_idle", "follows_border", "border_has_direction", "is_lossy"),
        lambda i, t: f"`{published.links.names[i]}` runs against another link on its border",
    )
