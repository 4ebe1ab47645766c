"""Loads, and the lines, transformers and links between buses."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from clearwatt_pypsa._draft import Draft
from clearwatt_pypsa._impedances import Branches, line_branches, transformer_branches
from clearwatt_pypsa._source.component import Component
from clearwatt_pypsa._source.network import Network

_NOT_FOR_LINKS = {
    "efficiency": (1, "a link that loses or converts energy"),
    "delay": (0, "a link that takes time"),
    "marginal_cost_quadratic": (0, "a quadratic cost of a link"),
    **{f"ramp_limit_{way}": (np.nan, "a link's ramp") for way in ("up", "down", "start_up", "shut_down")},
}


def add_loads(network: Network, draft: Draft) -> None:
    """Demand names every period, even where it is zero."""
    loads = network.loads
    by_load = -loads.number("sign", -1)[:, None] * loads.series("p_set", 0)
    by_bus = pd.DataFrame(by_load).groupby(network.bus_of(loads), sort=False).sum()
    if not len(by_bus):
        by_bus = pd.DataFrame(0.0, network.buses.names[:1], draft.periods)
    draft.add(
        "demand",
        bus=by_bus.index.repeat(len(draft.periods)),
        period=np.tile(draft.periods, len(by_bus)),
        mw=by_bus.to_numpy().ravel() + 0.0,
    )


def add_grid(network: Network, draft: Draft) -> None:
    _add_lines(network, draft, network.lines, line_branches(network))
    _add_lines(network, draft, network.transformers, transformer_branches(network))
    _add_links(network, draft)
    if len(network.buses) > 1:
        draft.add("buses", bus=network.buses.names)
        draft.settings["network"] = {}
        if draft.table("lines").empty and draft.table("dc_lines").empty:
            one, other = network.buses.names[:2]
            draft.add("dc_lines", dc_line=["closed"], from_bus=one, to_bus=other, max_mw=0)
            draft.notes.append("Nothing joins the buses. A network needs a line, so it has one of 0 MW.")


def _ends(network: Network, branches: Component) -> dict[str, np.typing.NDArray[np.object_]]:
    start, end = network.bus_of(branches, "bus0"), network.bus_of(branches, "bus1")
    branches.refuse(start == end, "joins a bus to itself")
    return {"from_bus": start, "to_bus": end}


def _add_lines(network: Network, draft: Draft, lines: Component, branches: Branches) -> None:
    lines.refuse_any_but("v_ang_max", np.inf, "a limit on the angle")
    lines.refuse(
        ~np.isfinite(branches.reactance) | (branches.reactance == 0),
        "has no reactance by which flows could divide",
        "give it `x`, or a `type` and `length`. A DC line needs `r`, and a transformer `s_nom`",
    )
    names = draft.free_names("lines", "line", lines.names, lines.kind)
    limits = branches.rating[:, None] * lines.series("s_max_pu", 1)
    highest = limits.max(axis=1)
    shifts = {"phase_shift_deg": branches.shift} if branches.shift.any() else {}
    ends = _ends(network, lines)
    draft.add("lines", line=names, **ends, reactance=branches.reactance, limit_mw=highest, **shifts)
    draft.add_by_period("line_limits", {"line": names}, limits < highest[:, None], limit_mw=limits)


def _add_links(network: Network, draft: Draft) -> None:
    links = network.links
    for attribute, (default, what) in _NOT_FOR_LINKS.items():
        links.refuse_any_but(attribute, default, what)
    for port in filter(re.compile(r"bus([2-9]|[1-9][0-9]+)").fullmatch, links.attributes):
        links.refuse(
            links.text(port) != "", f"sets `{port}`, but a link between more than two buses is not modelled"
        )
    links.refuse(links.flag("committable"), "is `committable`, which is not modelled for links")
    size, fixed = links.number("p_nom", 0)[:, None], links.series("p_set", np.nan)
    least, most = size * links.series("p_min_pu", 0), size * links.series("p_max_pu", 1)
    links.refuse(~np.isfinite(least + most), "has no finite limit", "give it a large `p_nom`")
    least, most = np.fmax(least, fixed), np.fmin(most, fixed)
    links.refuse(least > most, "has no flow that meets its `p_min_pu`, `p_max_pu` and `p_set`")
    names, lowest, highest = links.names.to_numpy(), least.min(axis=1), most.max(axis=1)
    draft.add("dc_lines", dc_line=names, **_ends(network, links), min_mw=lowest, max_mw=highest)
    differs = (least > lowest[:, None]) | (most < highest[:, None])
    draft.add_by_period("dc_line_limits", {"dc_line": names}, differs, min_mw=least, max_mw=most)
    if (costs := links.series("marginal_cost", 0)).any():
        draft.add_by_period("link_costs", {"dc_line": names}, costs != 0, cost=costs)
