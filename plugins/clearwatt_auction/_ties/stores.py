"""Ties in how the operator uses its stores: as little as will do, as early as can be, and all alike."""

from __future__ import annotations

import numpy as np

from clearwatt import SolverError
from clearwatt.api import RESIDUE, Floats, Outcome, Solver, optimal_moves
from clearwatt_auction._ties.even_shares import Ties, fill_evenly


def earlier_first(periods: int) -> Floats:
    """A cost for each period that rises a little, and so unevenly that no two ways to share a sum tie."""
    return np.exp(np.arange(periods) / (10 * periods))


def share_among_stores(outcome: Outcome, moves: Solver) -> tuple[Solver, Floats]:
    """A solution in which the stores are so used, and the moves from it that leave them so."""
    inputs, variables, values = outcome.inputs, outcome.problem.variables, outcome.solution.values
    if "operator_charge" not in variables:
        return moves, values
    storage, stores = inputs.tables["storage"], inputs.codes("storage", "unit")
    columns = np.array([variables[f"operator_{way}"].columns[stores] for way in ("charge", "discharge")])
    power = np.array([storage.numbers(f"{way}_mw") for way in ("charge", "discharge")])
    way, store, period = np.nonzero((columns >= 0) & (power > 0)[:, :, None])
    if not (column := columns[way, store, period]).size:
        return moves, values
    cost = np.zeros(len(values))
    cost[column] = earlier_first(columns.shape[2])[period]
    moves.set_objective(cost, "minimize")
    if (least := moves.solve()).status != "optimal":
        raise SolverError(f"the least use of the stores is {least.status}")
    moves, values = optimal_moves(moves, least, RESIDUE / 100), values + least.values
    if len(np.unique(store)) == 1:
        moves.set_bounds(column, 0.0, 0.0)
        return moves, values
    # The share that is raised is the part of a store's power that it does not use.
    mw, group = power[way, store], np.unique(2 * period + way, return_inverse=True)[1]
    weight = np.exp(-np.arange(group.max() + 1) / (7 * (group.max() + 1)))
    step = fill_evenly(moves, Ties(column, mw, -np.ones(len(mw)), mw - values[column], group, weight))
    return moves, values + step
