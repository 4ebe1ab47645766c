"""Raises the least share in each group as far as it will go, then the next least, and so on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt import SolverError
from clearwatt.api import Floats, Indices, Rows, Solver, move_on
from clearwatt_auction._ties.implied_bounds import implied_bounds

_MANY_STEPS = 500
"""With so many, presolve, which drops all that is held, gains more than a warm start."""
_FEW_STEPS, _A_LITTLE_MW = 20, 1e-3
_PRIMAL_SIMPLEX = {"simplex_strategy": 4}
"""Standing still is always feasible, and on a large grid this is over ten times as quick as the dual."""
_HOLDS_BACK = 1e-6
"""The least dual that counts. Those of a group's rows average one."""


@dataclass(frozen=True)
class Ties:
    """Quantities whose share is `(base + sign * x[column]) / mw`, where `x` is the step from a solution."""

    column: Indices
    mw: Floats
    sign: Floats
    base: Floats
    group: Indices
    weight: Floats
    """For each group, how much a MW of it counts where one group's gain is another's loss."""


def fill_evenly(moves: Solver, ties: Ties) -> Floats:
    """Takes the step that does so, and gives it. The tied columns are then held."""
    width = len(moves.program.cost)
    moves.set_options(**_PRIMAL_SIMPLEX)
    total, full = _fill_to_ceilings(moves, ties)
    ties = replace(ties, base=ties.base + ties.sign * total[ties.column])
    rising, total = ~full & ~_shut_out(moves, ties, ~full), total[:width]
    share, rows = _add_shares(moves, ties, ties.mw * rising)
    while rising.any():
        step, duals = _raise_shares(moves, share, np.bincount(ties.group, ties.mw * rising) * ties.weight)
        total = total + step[:width]
        # A step whose row has a dual holds its group back, so it can rise no further.
        is_whole = moves.program.upper[share] < 1e-12
        stuck = rising & ((np.abs(duals[rows]) > _HOLDS_BACK) | is_whole[ties.group])
        stuck = stuck if stuck.any() else rising
        rising = rising & ~stuck
        moves.set_bounds(ties.column[stuck], 0.0, 0.0)
        moves.set_row_bounds(rows[stuck], -np.inf, np.inf)
        if stuck.sum() > _MANY_STEPS:
            moves.forget()
    return total


def _fill_to_ceilings(solver: Solver, ties: Ties) -> tuple[Floats, NDArray[np.bool_]]:
    """Fixes the steps that will end at ceilings of their own, which would else take a round each.

    It guesses each group's final share from the steps' own limits, and trusts a guess that can be reached.
    """
    ends = [ties.base + ties.sign * bound[ties.column] for bound in implied_bounds(solver.program)]
    floor, ceiling = np.clip(np.sort(ends, axis=0), 0, ties.mw)
    capped = ceiling < ties.mw * (1 - 1e-9)
    if not capped.any():
        return np.zeros(len(solver.program.cost)), np.asarray(capped)
    volume = np.bincount(ties.group, ties.base)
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
    solver.set_bounds(ties.column[full], 0.0, 0.0)
    return values, np.asarray(full)


def _shut_out(moves: Solver, ties: Ties, among: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The steps that can have nothing at all. Only one of them has a dual, so each would take a round."""
    shut = among & (ties.base < 1e-9)
    if shut.sum() <= _FEW_STEPS:
        return np.zeros_like(shut)
    trial = moves.copy()
    trial.set_options(**_PRIMAL_SIMPLEX)
    alone = replace(ties, group=np.arange(len(shut)))
    gains, _rows = _add_shares(trial, alone, np.where(shut, _A_LITTLE_MW, 0.0))
    while True:
        trial.set_objective(np.bincount(gains, shut, len(trial.program.cost)).astype(float), "maximize")
        if not (found := trial.solve()).found:
            return np.zeros_like(shut)
        if not (can_rise := shut & (found.values[gains] > 1e-4)).any():
            return shut
        shut = shut & ~can_rise


def _add_shares(solver: Solver, ties: Ties, mw: Floats) -> tuple[Indices, Indices]:
    """Adds a column for each group, and a row that gives each step at least that share of some MW."""
    count, groups = len(ties.column), int(ties.group.max()) + 1
    if count > _MANY_STEPS:
        solver.forget()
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
    move_on(solver, solution.values)
    return solution.values, solution.duals
