"""From prices to a bound, and from the relaxation to a first schedule, by holding a few units at a time."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from clearwatt.api import Floats, Indices, Problem, Rows, Solution, Solver, progress
from clearwatt_auction._commitment.decomposition.restricted import NEVER_MOVED, Restricted
from clearwatt_auction._commitment.decomposition.units import WHOLE_WITHIN, is_fraction
from clearwatt_auction._commitment.fleet import Flags

_MOST_ROUNDS = 40
_STALLED_ROUNDS = 4
_SHARE_OF_TIME = 0.45
"""What the bound may take of the time, so that the rest is left for a schedule."""
_ROUNDS_UP_FROM = 0.4
_FEW_UNITS = 6
_LOOSE_GAP = 0.01
_ROUNDS_IN_A_HURRY = 6


@dataclass(frozen=True, eq=False)
class Start:
    relaxation: Solution
    """Its objective is a proven bound, and its values nearly reach that."""
    schedule: Solution
    rows: list[Rows]
    has_moved: Flags
    """The columns that any of the prices on the way moved."""
    owner: Indices


def start_by_prices(problem: Problem, solver: Solver) -> Start:
    restricted = Restricted(problem, solver)
    bound = restricted.sign * _bound(restricted, solver)
    relaxation = Solution("optimal", restricted.values, bound, bound)
    schedule = _dive(restricted, problem, solver, restricted.sign * bound)
    rows, has_moved = list(restricted.solver.rows_beyond(solver)), restricted.rounds_still < NEVER_MOVED
    return Start(relaxation, solver.judged(schedule, bound), rows, has_moved, restricted.units.owner)


def _bound(restricted: Restricted, solver: Solver) -> float:
    enough, bounds = time.monotonic() + _SHARE_OF_TIME * solver.time_left, [-np.inf]
    wanted = float(np.clip(solver.gap / 6, 2e-5, 3e-3))
    for _ in range(_MOST_ROUNDS):
        # Once the rows are met, columns stay free for longer, so that the duals cannot keep swinging.
        bounds.append(max(bounds[-1], restricted.round(8 if restricted.is_feasible else 3, cutting=True)))
        progress.info("pricing the units: bound %s", f"{restricted.sign * bounds[-1]:,.2f}")
        close = wanted * abs(bounds[-1])
        has_stalled = len(bounds) > _STALLED_ROUNDS and bounds[-1] - bounds[-_STALLED_ROUNDS - 1] < close / 2
        is_close = restricted.objective - bounds[-1] <= close and not restricted.was_cut
        if (restricted.is_feasible and (is_close or has_stalled)) or time.monotonic() > enough:
            break
    return bounds[-1]


def _dive(restricted: Restricted, problem: Problem, solver: Solver, bound: float) -> Solution:
    """The largest units go first, so that smaller ones are left to make up for their rounding."""
    units, is_whole, online = restricted.units, solver.program.integer, problem.variables["online"].columns
    ceiling = problem.inputs.tables["operating"].numbers("ceiling").reshape(online.shape)
    hurries, known = 0, Solution("no_solution")
    for _ in range(_MOST_ROUNDS):
        values = restricted.values
        undecided = np.flatnonzero(units.totals(is_fraction(values) & is_whole))
        if not undecided.size and restricted.is_feasible:
            return solver.program.best(
                Solution("feasible", values, restricted.sign * restricted.objective), known
            )
        progress.info("rounding the commitments: %d units to go", len(undecided))
        is_near_the_end = len(undecided) <= _FEW_UNITS
        has_room = restricted.objective - bound < solver.gap / 3 * abs(bound)
        is_worth_a_try = has_room and (is_near_the_end or (solver.gap >= _LOOSE_GAP and not hurries))
        if (is_worth_a_try and hurries < 2) or not solver.time_left:
            hurries += 1
            known = _rounded_up(restricted, online, is_whole) or known
            if solver.judged(known, restricted.sign * bound).status == "optimal" or not solver.time_left:
                return known
        largest = undecided[np.argsort(-(ceiling * values[online]).sum(axis=1)[undecided], stable=True)]
        for unit in largest[: max(3, len(largest) // 3)]:
            _hold(
                restricted, unit, _nearest(restricted, unit, online[unit], values, _ROUNDS_UP_FROM), is_whole
            )
        restricted.box.widen(4.0 if is_near_the_end else 1.0)
        restricted.round(6)
    return known


def _rounded_up(restricted: Restricted, online: Indices, is_whole: Flags) -> Solution | None:
    """With no unit let off, rounding up seldom leaves anything to round again. The limits are put back."""
    units, before = restricted.units, (restricted.lower.copy(), restricted.upper.copy())
    restricted.lower[online[restricted.values[online] > 1 - WHOLE_WITHIN]] = 1.0
    try:
        for _ in range(_ROUNDS_IN_A_HURRY):
            values = restricted.values
            for unit in np.flatnonzero(units.totals(is_fraction(values) & is_whole)).tolist():
                _hold(restricted, unit, _nearest(restricted, unit, online[unit], values, 0.01), is_whole)
            restricted.apply_limits()
            restricted.box.widen(10.0)
            restricted.round(6)
            if restricted.is_feasible and not is_fraction(restricted.values[is_whole]).any():
                return Solution("feasible", restricted.values, restricted.sign * restricted.objective)
        return None
    finally:
        restricted.lower, restricted.upper = before
        restricted.apply_limits()


def _nearest(restricted: Restricted, unit: int, online: Indices, values: Floats, up_from: float) -> Floats:
    cost = np.zeros(len(restricted.values))
    cost[online] = up_from - values[online]
    return restricted.units.each[unit].best(cost, in_whole_numbers=True).values


def _hold(restricted: Restricted, number: int, schedule: Floats, is_whole: Flags) -> None:
    unit = restricted.units.each[number]
    own = is_whole[unit.columns]
    restricted.lower[unit.columns[own]] = restricted.upper[unit.columns[own]] = np.round(schedule[own])
    restricted.rounds_still[unit.columns] = 0
    unit.limit(restricted.lower, restricted.upper)
