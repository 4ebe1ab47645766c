"""The search among whole numbers where steps are sloped.

Tangents understate the costs, so a search under them gives a true bound. Each choice of whole numbers that it
makes is then solved exactly, and the tangents there keep that choice from being understated again.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clearwatt import SolverError
from clearwatt.api import Problem, Solution, Solver, progress
from clearwatt_auction._curves.search import near_optimum, steps_in_curves
from clearwatt_auction._slopes.costs import SlopeCosts, slope_costs

_MAX_ROUNDS = 100
_PROGRESS_EVERY = 5
_FEW_STEPS = 2000
"""So few steps can afford tangents all along them from the start."""


def with_exact_slopes(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    if (costs := slope_costs(problem)) is None:
        return proceed()
    in_curves = np.isin(costs.accepted, problem.variables["accepted"].columns[steps_in_curves(problem)]).all()

    def solve(lp: Solver) -> Solution:
        return costs.optimum(lp, near_optimum(problem, lp) if in_curves else None)

    if not solver.program.integer.any():
        return solve(solver)
    if not (in_curves or costs.has_tangents(solver)):
        if (relaxed := solve(solver.relaxed())).found:
            costs.add_tangents(solver, relaxed.values[costs.accepted])
        for share in np.linspace(0, 1, 5) if len(costs.accepted) <= _FEW_STEPS else ():
            costs.add_tangents(solver, costs.lower + share * (costs.upper - costs.lower))
    return _search(costs, solver, proceed, solve)


def with_slopes_held(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    """Leaves the solver with the sloped steps at their optimum, for whatever solves its LP again."""
    if (costs := slope_costs(problem)) is None:
        return proceed()
    costs.let_go(solver)
    if (found := proceed()).found:
        costs.hold(solver, found.values)
    return found


def _search(
    costs: SlopeCosts, solver: Solver, proceed: Callable[[], Solution], solve: Callable[[Solver], Solution]
) -> Solution:
    best, tried, whole = Solution("no_solution"), set(), solver.program.integer
    while (found := proceed()).found:
        if (choice := tuple(np.round(found.values[whole]))) in tried:
            return replace(solver.judged(best, best.bound, found.bound), status=found.status)
        tried.add(choice)
        fixed = solver.fixed(found.values)
        fixed.deadline = np.inf
        if not (exact := solve(fixed)).found:
            raise SolverError(f"the model is {exact.status} once its whole numbers are fixed")
        for solution in (exact, found):
            costs.add_tangents(solver, solution.values[costs.accepted])
        best = solver.judged(solver.program.best(best, exact), best.bound, found.bound)
        if best.status == "optimal" or found.status != "optimal" or len(tried) == _MAX_ROUNDS:
            return best
        if len(tried) % _PROGRESS_EVERY == 0:
            progress.info("sloped steps: best %s, bound %s", f"{best.objective:,.2f}", f"{best.bound:,.2f}")
        solver.set_start(best.values)
    return best if best.found else found
