"""Finds a good schedule near the relaxation's, and stops once the relaxation's bound proves the gap.

The relaxation of a large fleet is nearly whole and its bound is close, but a general search is slow to turn
that into a schedule. This one fixes most commitments and solves for the rest. Each of its problems is the
market's own with tighter bounds, so it holds under any further rows and any objective.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from clearwatt import SolverError
from clearwatt.api import Floats, Indices, Problem, Solution, Solver, progress
from clearwatt_auction._commitment.decomposition import covers
from clearwatt_auction._commitment.decomposition.dive import Start, start_by_prices
from clearwatt_auction._commitment.decomposition.units import NoScheduleError, owners
from clearwatt_auction._commitment.fleet import Flags
from clearwatt_auction._commitment.relaxation import solve_relaxation

FEWEST_DECISIONS = 1000
"""A market with fewer commitments to decide is quicker left to the general search."""

FEWEST_UNITS_BY_PRICES = 200
"""With fewer, and no large network, the relaxation is quicker solved as one LP."""

_WINDOW_PERIODS = 8
_FRUITLESS_WINDOWS = 3
_WHOLE_WITHIN = 1e-6
_QUICK_SEARCH = {
    "mip_max_nodes": 100,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def from_the_relaxation(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    program, online = solver.program, problem.variables["online"].columns
    undecided = (online >= 0) & (program.integer & (program.lower < program.upper))[online]
    if undecided.sum() < FEWEST_DECISIONS:
        return proceed()
    start = _start_of_a_large_fleet(problem, solver, undecided)
    if start is None:
        progress.info("solving the relaxation")
    if (relaxation := start.relaxation if start else solve_relaxation(problem, solver)) is None:
        return proceed()
    with _with_rows(solver, start):
        search = _Search(solver, solver.copy(), relaxation, online, undecided, start)
        best = search.run()
        if best.status == "optimal" or (best.found and not solver.time_left):
            return best
        if best.found:
            solver.set_start(best.values)
        return search.better(proceed(), best)


def _start_of_a_large_fleet(problem: Problem, solver: Solver, undecided: Flags) -> Start | None:
    program = solver.program
    if program.elimination is None and undecided.any(axis=1).sum() < FEWEST_UNITS_BY_PRICES:
        return None
    is_open = program.integer & (program.lower < program.upper)
    if (owners(problem, len(program.cost))[is_open] < 0).any():
        return None
    with contextlib.suppress(NoScheduleError, SolverError):  # The general search then finds out why.
        return start_by_prices(problem, solver)
    return None


@contextlib.contextmanager
def _with_rows(solver: Solver, start: Start | None) -> Iterator[None]:
    """Lazy rows stay. Cuts are taken out again, since their duals would be no part of any price."""
    for rows in start.rows if start else ():
        solver.add_rows(rows)
    program = solver.program
    for known in (start.relaxation, start.schedule) if start else ():
        if known.found:
            activity = program.matrix @ known.values
            solver.expect(
                np.flatnonzero(np.minimum(program.row_upper - activity, activity - program.row_lower) < 1e-3)
            )
    try:
        yield
    finally:
        solver.set_row_bounds(solver.rows(covers.NAME)[0], -np.inf, np.inf)


@dataclass(frozen=True)
class _Search:
    solver: Solver
    part: Solver
    """Solves one neighbourhood after another."""
    relaxation: Solution
    online: Indices
    undecided: Flags
    start: Start | None

    def run(self) -> Solution:
        self.part.set_options(**_QUICK_SEARCH)
        bound = self.relaxation.objective
        stake = float(np.fmin(abs(bound), self.solver.stake(self.relaxation.values)))
        if (gap := self.solver.gap * stake / max(abs(bound), 1e-9)) < 1:
            self.part.set_target(
                bound / (1 - math.copysign(gap * (1 - 1e-6), self.solver.program.sign * bound))
            )
        relaxed = self.relaxation.values[self.online]
        best = self.start.schedule if self.start and self.start.schedule.found else self._first(relaxed)
        visits, fruitless = np.zeros(relaxed.shape[1]), 0
        while best.status == "feasible" and fruitless < _FRUITLESS_WINDOWS and self.solver.time_left:
            progress.info("improving: best %s, gap %s", f"{best.objective:,.2f}", f"{best.gap:.2%}")
            schedule = best.values[self.online]
            distance = np.abs(schedule - relaxed) * self.undecided
            window = _heaviest_window(distance.sum(axis=0) * 0.3**visits)
            visits += window
            found = self._improved(best, schedule, self._near(distance > _WHOLE_WITHIN, window))
            # Once the gains are small beside the gap that is left, it is the bound that has to move.
            gain, left = abs(found.objective - best.objective), abs(best.objective - best.bound)
            best, fruitless = found, fruitless + (gain < 0.1 * left)
        return best

    def better(self, found: Solution, known: Solution) -> Solution:
        """The better of two solutions, with the closer bound and the status that it earns."""
        if found.status == "optimal" or not (known.found or found.found or found.status == "no_solution"):
            return found
        return self.solver.judged(
            self.solver.program.best(found, known), found.bound, self.relaxation.objective
        )

    def _near(self, differs: Flags, window: Flags) -> Flags:
        """In a large fleet, only units that the prices have been seen to commit or release."""
        if self.start is None:
            return differs | window
        is_restless = self.start.has_moved[self.online].any(axis=1, keepdims=True)
        return np.asarray(differs.any(axis=1, keepdims=True) | (window & is_restless))

    def _first(self, relaxed: Floats) -> Solution:
        """Rounds up, then solves for the fractions, then for all periods of the units that have any."""
        fractional = self.undecided & (np.abs(relaxed - np.round(relaxed)) > _WHOLE_WITHIN)
        units = np.broadcast_to(fractional.any(axis=1, keepdims=True), relaxed.shape)
        rounded_up, best = np.ceil(relaxed - _WHOLE_WITHIN), Solution("no_solution")
        for free in (np.zeros_like(fractional), fractional, units):
            if best.status != "optimal":
                best = self._improved(best, rounded_up, free)
        return best if best.found else self._improved(best, rounded_up, units | fractional.any(axis=0))

    def _improved(self, best: Solution, schedule: Floats, free: Flags) -> Solution:
        """Searches briefly with all other commitments as in the schedule, so its bound proves nothing."""
        program, columns = self.solver.program, self.online[self.undecided]
        held, is_free = np.round(schedule[self.undecided]), free[self.undecided]
        lower, upper = (np.where(is_free, bound[columns], held) for bound in (program.lower, program.upper))
        if self.start and best.found:
            moves = self.start.has_moved | np.append(free.any(axis=1), True)[self.start.owner]
            limits = (np.where(moves, limit, best.values) for limit in (program.lower, program.upper))
            self.part.set_bounds(np.arange(len(moves)), *limits)
        self.part.set_bounds(columns, lower, upper)
        if best.found:
            self.part.set_start(best.values)
        found = self.part.solve(gap=self.solver.gap / 5)
        return self.better(Solution("feasible", found.values, found.objective), best) if found.found else best


def _heaviest_window(weights: Floats) -> Flags:
    length = min(_WINDOW_PERIODS, max(len(weights) // 3, 1))
    offsets = np.arange(len(weights)) - np.convolve(weights, np.ones(length), "valid").argmax()
    return np.asarray((offsets >= 0) & (offsets < length))
