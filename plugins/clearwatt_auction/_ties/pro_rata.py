"""Shares ties pro rata, as far as the market's other rules allow.

Among the optimal solutions, the least accepted share in each group of equal-priced steps is raised as
far as it will go, then the next least, and so on. With nothing in the way, all shares come out equal.
Where sellers and buyers meet at one price, this also trades as much as can be traded.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from clearwatt import SolverError
from clearwatt.api import Floats, Indices, Outcome, Rows, Solution, Solver
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._ties.implied_bounds import implied_bounds


@dataclass(frozen=True)
class _Ties:
    """Steps whose share is `(base + sign * x[column]) / mw`. Served demand counts as a step that buys."""

    column: Indices
    mw: Floats
    sign: Floats
    base: Floats
    group: Indices


def share_ties(outcome: Outcome) -> Solution:
    solution, cost = outcome.solution, outcome.fixed.program.cost
    if solution.reduced_costs is None or solution.duals is None:
        return solution
    step_costs = np.abs(cost[outcome.problem.variables["accepted"].columns])
    tolerance = 1e-8 * float(np.median(step_costs[step_costs > 0])) if step_costs.any() else 1e-9
    movable = np.abs(solution.reduced_costs) <= tolerance
    ties = _find_ties(outcome, movable)
    if not ties.column.size:
        return solution
    program = outcome.fixed.program
    activity = program.matrix @ solution.values
    duals = np.pad(solution.duals, (0, len(activity) - len(solution.duals)))
    binding = np.abs(duals) * abs(program.matrix).max(axis=1).toarray() > tolerance
    optimal_face = outcome.fixed.copy(
        lower=np.where(movable, program.lower, solution.values),
        upper=np.where(movable, program.upper, solution.values),
        row_lower=np.where(binding, activity, program.row_lower),
        row_upper=np.where(binding, activity, program.row_upper),
    )
    values = _fill_evenly(optimal_face, ties, solution.values)[: len(cost)]
    if abs(cost @ (values - solution.values)) > 1e-6 + 1e-8 * (np.abs(cost) @ np.abs(values)):
        raise SolverError("sharing ties pro rata changed the cost")
    return replace(solution, values=values)


def _find_ties(outcome: Outcome, movable: np.typing.NDArray[np.bool_]) -> _Ties:
    inputs, variables = outcome.inputs, outcome.problem.variables
    bids, shortage_price = inputs.tables["bids"], inputs.settings(AuctionSettings).shortage_price or 0.0
    kinds: list[tuple[str, str, ArrayLike, ArrayLike, ArrayLike]] = [
        ("accepted", "bids", bids.labels("product"), bids.numbers("price"), bids.labels("side")),
        ("scheduled", "contracts", "energy", 0.0, "sell"),
        ("unserved", "demand", "energy", shortage_price, "buy"),
    ]
    parts = [
        np.broadcast_arrays(
            variable.columns,
            variable.upper,
            name == "unserved",
            inputs.codes(table, "period"),
            product,
            price,
            side,
        )
        for name, table, product, price, side in kinds
        if (variable := variables.get(name))
    ]
    column, mw, is_demand, *keys = map(np.concatenate, zip(*parts, strict=True))
    live = np.flatnonzero(mw > 0)
    live = live[movable[column[live]]]
    steps = pd.DataFrame(
        {name: key[live] for name, key in zip(("period", "product", "price", "side"), keys, strict=True)}
    )
    tied = steps.duplicated(["period", "product", "price"], keep=False).to_numpy()
    group = steps[tied].groupby(list(steps), sort=False).ngroup().to_numpy() if tied.any() else live[:0]
    live = live[tied]
    is_demand = is_demand[live]
    return _Ties(
        column[live], mw[live], np.where(is_demand, -1.0, 1.0), np.where(is_demand, mw[live], 0.0), group
    )


def _fill_evenly(solver: Solver, ties: _Ties, start: Floats) -> Floats:
    rising = ~_fill_to_ceilings(solver, ties, start)
    share, rows = _add_shares(solver, ties, ties.mw * rising)
    while True:
        values, duals = _raise_shares(solver, share, np.bincount(ties.group, ties.mw * rising).astype(float))
        # A step whose row has a dual holds its group back, so it can rise no further.
        stuck = rising & ((np.abs(duals[rows]) > 1e-7) | (values[share][ties.group] > 1 - 1e-12))
        rising &= ~stuck
        if not (rising.any() and stuck.any()):
            return values
        _hold(solver, ties.column[stuck], values)
        solver.set_row_bounds(rows[stuck], -np.inf, np.inf)


def _fill_to_ceilings(solver: Solver, ties: _Ties, start: Floats) -> NDArray[np.bool_]:
    """Fixes the steps that will end at ceilings of their own, which would else take a round each.

    It guesses each group's final share from the steps' own limits, and trusts a guess that can be reached.
    """
    ends = [ties.base + ties.sign * bound[ties.column] for bound in implied_bounds(solver.program)]
    floor, ceiling = np.clip(np.sort(ends, axis=0), 0, ties.mw)
    capped = ceiling < ties.mw * (1 - 1e-9)
    if not capped.any():
        return np.asarray(capped)
    volume = np.bincount(ties.group, ties.base + ties.sign * start[ties.column])
    low, high = np.zeros(len(volume)), np.ones(len(volume))
    for _ in range(40):
        middle = (low + high) / 2
        fits = np.bincount(ties.group, np.clip(middle[ties.group] * ties.mw, floor, ceiling)) <= volume + 1e-9
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    guess = np.minimum(low[ties.group] * ties.mw, ceiling)
    reached, rows = _add_shares(solver, ties, guess)
    values, _duals = _raise_shares(solver, reached, np.ones(len(reached)))
    solver.set_row_bounds(rows, -np.inf, np.inf)
    full = capped & (guess == ceiling) & (values[reached][ties.group] > 1 - 1e-10)
    _hold(solver, ties.column[full], values)
    return np.asarray(full)


def _add_shares(solver: Solver, ties: _Ties, mw: Floats) -> tuple[Indices, Indices]:
    """Adds a column for each group, and a row that gives each step at least that share of some MW."""
    count, groups = len(ties.column), int(ties.group.max()) + 1
    share = solver.add_columns(np.zeros(groups), np.ones(groups))
    entries = (
        np.concatenate([ties.sign, -mw]),
        (np.tile(np.arange(count), 2), np.concatenate([ties.column, share[ties.group]])),
    )
    matrix = sparse.csr_array(entries, shape=(count, len(solver.program.cost)))
    matrix.eliminate_zeros()
    return share, solver.add_rows(Rows("pro_rata", matrix, -ties.base, np.full(count, np.inf)))


def _raise_shares(solver: Solver, share: Indices, weights: Floats) -> tuple[Floats, Floats]:
    objective = np.zeros(len(solver.program.cost))
    objective[share] = weights
    solver.set_objective(objective, "maximize")
    solution = solver.solve()
    if solution.duals is None:
        raise SolverError(f"sharing ties pro rata is {solution.status}")
    return solution.values, solution.duals


def _hold(solver: Solver, columns: Indices, values: Floats) -> None:
    solver.set_bounds(columns, values[columns], values[columns])
