"""Shares ties pro rata, as far as the market's other rules allow.

Among the optimal solutions, the least accepted share in each group of equal-priced steps is raised as
far as it will go, then the next least, and so on. With nothing in the way, all shares come out equal.
Where sellers and buyers meet at one price, this also trades as much as can be traded.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from clearwatt import SolverError
from clearwatt.api import Floats, Outcome, Solution, optimal_moves
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._storage.modes import choosing_modes
from clearwatt_auction._ties.even_shares import Ties, fill_evenly
from clearwatt_auction._ties.stores import earlier_first, share_among_stores


def share_ties(outcome: Outcome) -> Solution:
    solution, cost = outcome.solution, outcome.fixed.program.cost
    if solution.reduced_costs is None or solution.duals is None:
        return solution
    values = choosing_modes(outcome, _shared)
    if abs(cost @ (values - solution.values)) > 1e-6 + 1e-8 * (np.abs(cost) @ np.abs(values)):
        raise SolverError("sharing ties pro rata changed the cost")
    return replace(solution, values=values)


def _shared(outcome: Outcome) -> Floats:
    solution, cost = outcome.solution, outcome.fixed.program.cost
    assert solution.reduced_costs is not None
    step_costs = np.abs(cost[outcome.problem.variables["accepted"].columns])
    tolerance = 1e-8 * float(np.median(step_costs[step_costs > 0])) if step_costs.any() else 1e-9
    movable, values = np.abs(solution.reduced_costs) <= tolerance, solution.values
    if not (len(outcome.inputs.tables["storage"]) or _find_ties(outcome, movable, values).column.size):
        return values
    moves, values = share_among_stores(outcome, optimal_moves(outcome.fixed, solution, tolerance))
    if (ties := _find_ties(outcome, movable, values)).column.size:
        values = values + fill_evenly(moves, ties)[: len(values)]
    # Each round may leave a value a hair beyond its bound.
    return np.clip(values, outcome.fixed.program.lower, outcome.fixed.program.upper)


def _find_ties(outcome: Outcome, movable: NDArray[np.bool_], values: Floats) -> Ties:
    """Served demand counts as a step that buys. A store's steps tie with those of its other periods."""
    inputs, variables = outcome.inputs, outcome.problem.variables
    bids, shortage_price = inputs.tables["bids"], inputs.settings(AuctionSettings).shortage_price or 0.0
    of_stores = np.isin(inputs.codes("bids", "unit"), inputs.codes("storage", "unit"))
    kinds: list[tuple[str, str, ArrayLike, ArrayLike, ArrayLike, ArrayLike]] = [
        ("accepted", "bids", of_stores, bids.labels("product"), bids.numbers("price"), bids.labels("side")),
        ("scheduled", "contracts", False, "energy", 0.0, "sell"),
        ("unserved", "demand", False, "energy", shortage_price, "buy"),
    ]
    parts = [
        np.broadcast_arrays(
            v.columns, v.upper, name == "unserved", stores, inputs.codes(table, "period"), *keys
        )
        for name, table, stores, *keys in kinds
        if (v := variables.get(name))
    ]
    column, mw, is_demand, is_store, *keys = map(np.concatenate, zip(*parts, strict=True))
    live = np.flatnonzero(mw > 0)
    live = live[movable[column[live]]]
    steps = pd.DataFrame(
        {name: key[live] for name, key in zip(("period", "product", "price", "side"), keys, strict=True)}
    )
    tied = steps.duplicated(["period", "product", "price"], keep=False).to_numpy() | is_store[live]
    group = steps[tied].groupby(list(steps), sort=False).ngroup().to_numpy() if tied.any() else live[:0]
    live, weight = live[tied], np.ones(group.max(initial=-1) + 1)
    if of_stores.any():
        weight[group] = 1 / earlier_first(len(inputs.sets["period"]))[keys[0][live]]
    sign = np.where(is_demand[live], -1.0, 1.0)
    return Ties(
        column[live], mw[live], sign, mw[live] * is_demand[live] + sign * values[column[live]], group, weight
    )
