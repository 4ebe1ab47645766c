"""Checks the tables of flow-based coupling, and finds the zones that it couples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Array, Inputs, Mistake, Table, suggest
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_auction.api import in_every_period
from clearwatt_zones._coupling import FlowBased, Links
from clearwatt_zones._inputs.periods import listed, with_every_limit
from clearwatt_zones._settings import ZonesSettings


def with_critical_lines(inputs: Inputs) -> Inputs:
    lines, factors = inputs.tables["critical_lines"], inputs.tables["zone_factors"]
    if strays := list(_outside_the_region(inputs)):
        raise InputError(strays)
    if unknown := _without_margins(lines, factors):
        if not inputs.declares(RECEIVES_DATA):
            raise InputError(list(unknown.values()))
        waiting = pd.DataFrame({"critical_line": list(unknown), "period": "", "margin_mw": 0.0})
        lines = lines.with_frame(pd.concat([lines.frame, waiting.set_axis([0] * len(waiting))]))
        inputs = inputs.with_warnings(
            *(Mistake(f"{m.message}, so its margin is 0", m.position, m.hint) for m in unknown.values())
        )
    if not len(lines):
        return inputs
    factors = in_every_period(factors, ("critical_line", "zone"), inputs.sets["period"])
    inputs = with_every_limit(inputs.with_tables(lines, factors), lines.name, "margin", {"margin_mw": 0.0})
    region = Array.of(FlowBased(inputs).region, "zone")
    return inputs.with_parameters(is_flow_based=region).with_warnings(*_doubts(inputs))


def _without_margins(lines: Table, factors: Table) -> dict[str, Mistake]:
    known = set(lines.labels("critical_line"))
    names, rows = np.unique(factors.labels("critical_line"), return_index=True)
    return {
        name: Mistake(
            f"`{name}` is not in the table `critical_lines`",
            factors.position(row, "critical_line"),
            suggest(name, known),
        )
        for name, row in zip(names, rows, strict=True)
        if name not in known
    }


def _outside_the_region(inputs: Inputs) -> Iterator[Mistake]:
    region, zones = inputs.settings(ZonesSettings).flow_based, inputs.sets["zone"]
    if region is None:
        return
    place, factors = inputs.position("zones.flow_based"), inputs.tables["zone_factors"]
    if not (len(inputs.tables["critical_lines"]) or inputs.declares(RECEIVES_DATA)):
        yield Mistake("`zones.flow_based` needs the table `critical_lines`", place)
    for zone in region:
        if zone not in zones:
            yield Mistake(f"the market has no zone `{zone}`", place, suggest(zone, zones))
    yield from factors.mistakes(
        ~factors.frame["zone"].isin(region),
        "zone",
        lambda row: f"`{row['zone']}` has a factor, but is not in `zones.flow_based`",
    )


def _doubts(inputs: Inputs) -> Iterator[Mistake]:
    grid, links, periods = FlowBased(inputs), Links(inputs), inputs.sets["period"]
    bare = np.ones(grid.margins.shape, dtype=bool)
    bare[inputs.codes("zone_factors", "critical_line"), inputs.codes("zone_factors", "period")] = False
    for i in np.flatnonzero(bare.any(axis=1)).tolist():
        yield Mistake(
            f"`{grid.names[i]}` has no factor for {listed(periods[bare[i]])}, so it limits no trade there",
            inputs.tables["critical_lines"].position(i * len(periods), "critical_line"),
        )
    if inputs.settings(ZonesSettings).flow_based is None:
        for zone in np.setdiff1d([*links.start, *links.end], inputs.codes("zone_factors", "zone")):
            yield Mistake(
                f"`{inputs.sets['zone'][zone]}` has no factor, so it also trades beyond its interconnectors",
                inputs.position("zones"),
                "list the zones that are coupled by the critical lines in `zones.flow_based`",
            )
