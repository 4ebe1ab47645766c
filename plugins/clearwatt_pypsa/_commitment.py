"""Committable generators, and ramps."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from clearwatt_pypsa._draft import Draft
from clearwatt_pypsa._generators import output_range
from clearwatt_pypsa._source.component import Component
from clearwatt_pypsa._source.network import Network


def add_commitment(network: Network, draft: Draft) -> None:
    generators, hours = network.generators, draft.hours
    if not (chosen := generators.flag("committable")).any():
        return
    least, most = output_range(generators)
    generators.refuse(
        chosen & ((generators.number("sign", 1) != 1) | (np.minimum(least, most) < 0).any(axis=1)),
        "is `committable` and can consume, or has a `sign` other than 1, which is not modelled",
    )
    generators.refuse(
        chosen & (generators.number("p_nom_mod", 0) > 0),
        "is committed in modules (`p_nom_mod`), which is not modelled",
    )
    cells = {
        "startup_cost": generators.number("start_up_cost", 0),
        "no_load_cost": generators.number("stand_by_cost", 0),
        "min_up_h": hours * generators.number("min_up_time", 0),
        "min_down_h": hours * generators.number("min_down_time", 0),
    }
    if (stop_costs := generators.number("shut_down_cost", 0) * chosen).any():
        cells["shutdown_cost"] = stop_costs
        draft.rules.append("shutdown_costs")
    generators.refuse(
        chosen[:, None] & (most == 0) & (least == 0) & (most > 0).any(axis=1, keepdims=True),
        "is `committable` and may stay online with a `p_max_pu` of 0, which is not modelled",
        "for an outage, keep its `p_min_pu` above 0",
    )
    was_on, up, down = (
        _was_on(generators),
        *(generators.number(f"{way}_time_before", way == "up") for way in ("up", "down")),
    )
    since = np.where(was_on, up, np.where(down > 0, down, np.nan))
    cells |= {"initial_hours": hours * since}
    names = generators.names.to_numpy()
    columns = {name: column[chosen] for name, column in cells.items()}
    draft.describe_units(names[chosen], committable=1, initially_on=was_on[chosen], **columns)
    draft.add_by_period("unit_limits", {"unit": names}, chosen[:, None] & (least > 0), min_mw=least)
    draft.settings["commitment"] = {}


def add_ramps(network: Network, draft: Draft) -> None:
    """Of a ramp and the limit at a start or a stop, one that is not given is the whole of `p_nom`."""
    generators = network.generators
    size, is_committed = generators.number("p_nom", 0)[:, None], generators.flag("committable")
    before = np.where(is_committed & ~_was_on(generators), 0, generators.number("p_init", np.nan))
    cells = {}
    for way, switch in (("up", "start_up"), ("down", "shut_down")):
        running, switching = (generators.series(f"ramp_limit_{name}", np.nan) for name in (way, switch))
        is_free = np.isnan(running) & np.isnan(switching)
        is_free[np.isnan(before), 0] = True
        for name, share in ((way, running), (switch, switching)):
            cells[f"{name}_mw"] = np.where(is_free, np.nan, size * np.where(np.isnan(share), 1, share))
    if not (is_limited := ~(np.isnan(cells["up_mw"]) & np.isnan(cells["down_mw"]))).any():
        return
    generators.refuse(
        is_limited.any(axis=1) & (generators.number("sign", 1) != 1),
        "has a ramp limit and a `sign` other than 1, which is not modelled",
    )
    names = generators.names.to_numpy()
    draft.describe_units(names, mw_before=before)
    draft.add_by_period("ramps", {"unit": names}, is_limited, **cells)
    if is_committed.any():
        draft.rules.append("committed_ramps")


def _was_on(generators: Component) -> NDArray[np.bool_]:
    return (generators.number("down_time_before", 0) <= 0) & (generators.number("up_time_before", 1) > 0)
