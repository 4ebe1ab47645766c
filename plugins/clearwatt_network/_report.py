"""The network's part of a result: flows, and any overloads."""

from __future__ import annotations

import numpy as np

from clearwatt import Result
from clearwatt.api import Outcome, grid_table, tidy
from clearwatt_auction.api import period_hours
from clearwatt_network._ratings import ratings_of
from clearwatt_network._settings import NetworkSettings

_RESIDUE_MW = 1e-6


def report(outcome: Outcome, result: Result) -> Result:
    problem, inputs = outcome.problem, outcome.inputs
    ratings = ratings_of(inputs)
    limit = np.where(ratings.in_service, ratings.limit_mw, 0.0)
    flows = grid_table(
        problem, ("line", "period"), mw=outcome.value("flow", "line", "period"), limit_mw=limit
    )
    tables, values, notes = {"flows": flows}, {}, []
    if len(inputs.tables["dc_lines"]):
        dims = "dc_line", "period"
        tables["dc_flows"] = grid_table(problem, dims, mw=outcome.value("dc_flow", *dims))
    if (price := inputs.settings(NetworkSettings).overload_price) is not None:
        excess = tidy(np.abs(flows["mw"]) - flows["limit_mw"])
        tables["overloads"] = flows.assign(excess_mw=excess)[excess > _RESIDUE_MW].reset_index(drop=True)
        values["overload_cost"] = tidy(outcome.value("overload").sum() * price * period_hours(inputs))
        if len(tables["overloads"]):
            notes.append("Some lines are overloaded. The table `overloads` lists them.")
    return result.adding(tables=tables, values=values, notes=notes)
