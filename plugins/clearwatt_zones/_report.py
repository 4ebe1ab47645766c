"""The zones' part of a result: net exports, flows and congestion rent."""

from __future__ import annotations

import numpy as np

from clearwatt import Result
from clearwatt.api import RESIDUE, Floats, Inputs, Outcome, State, grid_table, tidy
from clearwatt_auction.api import summed_by
from clearwatt_zones._coupling import FlowBased, Links, groups
from clearwatt_zones._grids import zonal_prices
from clearwatt_zones._inputs.periods import listed
from clearwatt_zones._rent import line_prices, rent_table


def report(outcome: Outcome, result: Result) -> Result:
    problem, inputs = outcome.problem, outcome.inputs
    links, grid, prices = Links(inputs), FlowBased(inputs), zonal_prices(inputs, result)
    dims = "zone", "period"
    tables = {"net_exports": grid_table(problem, dims, mw=outcome.value("net_export", *dims))}
    flows = line_rents = np.zeros((0, len(inputs.sets["period"])))
    if len(links.names):
        dims = "interconnector", "period"
        flows = outcome.value("zone_flow", *dims)
        limits = {name: links.column(name) for name in ("min_mw", "max_mw")}
        lost = tidy(np.abs(flows) * links.column("loss_share"))
        tables["zone_flows"] = grid_table(problem, dims, mw=flows, **limits, loss_mw=lost)
    if len(grid.names):
        dims = "critical_line", "period"
        loads = outcome.value("critical_flow", *dims)
        shadows = np.nan * loads if prices is None else line_prices(grid, loads, prices)
        tables["critical_flows"] = grid_table(
            problem, dims, mw=loads, margin_mw=grid.margins, shadow_price=shadows
        )
        line_rents = shadows * loads
    if prices is not None:
        tables["congestion_rent"] = rent_table(inputs, result, prices, flows, line_rents)
    return result.adding(tables=tables, notes=_lossy_loops(inputs, links, flows))


def final_flows(inputs: Inputs, result: Result) -> State:
    """A ramp in a later period starts from these flows, though there be none in this run."""
    links, table = Links(inputs), inputs.uncut.get("interconnectors", inputs.tables["interconnectors"])
    if not (len(links.names) and np.isfinite(table.numbers("ramp_mw_per_h")).any()):
        return {}
    last = summed_by(inputs, result.tables["zone_flows"], "interconnector")[:, -1]
    return {"interconnectors": {"initial_mw": dict(zip(links.names, last.tolist(), strict=True))}}


def _lossy_loops(inputs: Inputs, links: Links, flows: Floats) -> list[str]:
    lossy, periods = (links.column("loss_share") > 0) & (np.abs(flows) > RESIDUE), inputs.sets["period"]
    loops = np.zeros(len(periods), dtype=bool)
    for t in np.flatnonzero(lossy.any(axis=0)):
        ends = np.where(flows[:, t] > 0, [links.start, links.end], [links.end, links.start])
        loop = groups(len(inputs.sets["zone"]), *ends[:, np.abs(flows[:, t]) > RESIDUE], on_a_loop=True)
        loops[t] = (lossy[:, t] & (loop[links.start] == loop[links.end])).any()
    if not loops.any():
        return []
    return [
        f"In {listed(periods[loops])}, power goes round a loop of interconnectors and some of it is lost. "
        "A limit or a ramp forces it, or the price is not above zero."
    ]
