"""The search for an optimum when ratios have columns of their own."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from clearwatt.api import Linear, Problem, Solution, Solver
from clearwatt_multicriteria._ratios.formulation import Family, Formulation, formulation_of
from clearwatt_multicriteria._ratios.limits import floor_name
from clearwatt_multicriteria._weights import orientation

WHOLE_WITHIN = 1e-8
"""HiGHS's tolerance for whole numbers. Its own, 1e-6, blurs close comparisons."""


def search_with_ratios(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    if (form := formulation_of(problem)) is None:
        return proceed()
    found = _search(problem, form, solver, proceed) if form in solver.sources else proceed()
    cost = solver.program.cost
    is_own = np.array_equal(cost, problem.objective.coefficients(len(cost)))
    return ready_for_pricing(problem, solver, found) if is_own else found


def ready_for_pricing(problem: Problem, solver: Solver, solution: Solution) -> Solution:
    """Makes the duals count a constant denominator, since one more MW of demand would change it.

    The terms that this adds to the objective are zero for every feasible solution.
    """
    form, program = formulation_of(problem), solver.program
    if not (form and form.over_constants and solution.found):
        return solution
    objective = Linear.of_row(np.append(program.cost, program.offset))
    for name in form.over_constants:
        ratio = problem.criteria[name]
        assert ratio.denominator is not None
        worth = ratio.declaration.weight.middle * ratio.direction * orientation(problem)
        growth = ratio.denominator * (1 / float(ratio.denominator.at(solution.values))) - 1.0
        objective -= growth * (worth * ratio.at(solution.values))
    solver.set_objective(objective, program.sense)
    return replace(solution, duals=None, reduced_costs=None)


def _search(problem: Problem, form: Formulation, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    """Loads the rows that define the ratios only for an objective that has no faster exact method."""
    for name in filter(problem.constraints.__contains__, map(floor_name, form.columns)):
        solver.set_row_bounds(solver.rows(name)[0], *problem.constraints[name].bounds)
    program = solver.program
    if not program.matrix[:, list(form.columns.values())].nnz:
        if not form.is_used_by(program.cost):
            with _without(solver, form):
                found = proceed()
            return replace(found, values=form.filled(found.values)) if found.found else found
        if family := form.lone_family(program.cost):
            with _without(solver, form):
                return _best_ratio(form, family, solver, proceed)
    for rows in form.all_rows():
        solver.add_rows(rows)
    solver.sources.remove(form)
    solver.set_options(mip_feasibility_tolerance=WHOLE_WITHIN)
    return proceed()


@contextmanager
def _without(solver: Solver, form: Formulation) -> Iterator[None]:
    solver.sources.remove(form)
    try:
        yield
    finally:
        solver.sources.append(form)


def _best_ratio(
    form: Formulation, family: Family, solver: Solver, proceed: Callable[[], Solution]
) -> Solution:
    """Dinkelbach's iteration: a solution is best when none makes `top - ratio * bottom` positive."""
    program, gap, bottom = solver.program, solver.gap, family.bottom
    sign = 1.0 if program.sense == "maximize" else -1.0
    parts = (part * float(program.cost[form.columns[name]]) for name, part in family.tops.items())
    top = sum(parts, bottom * program.offset) * sign

    def ratio(solution: Solution) -> float:
        return float(top.at(solution.values) / bottom.at(solution.values))

    # Starting from the largest denominator keeps a vanishing solution from being returned in a tie.
    solver.set_objective(bottom * sign, program.sense)
    solver.gap = 0.5
    best = last = proceed()
    bound = math.nan
    while last.status == "optimal":
        level, size = ratio(best), float(bottom.at(best.values))
        solver.set_objective((top - bottom * level + level * size) * sign, program.sense)
        solver.gap = gap * family.least / size
        last = proceed()
        bound = level + max(sign * last.bound - level * size, 0.0) / family.least
        if not last.found or ratio(last) <= level + 1e-10 * max(1.0, abs(level)):
            bound = level if last.status == "optimal" and last.gap == 0 else bound
            break
        best = last
    solver.gap = gap
    solver.set_objective(program.cost, program.sense, program.offset)
    if not best.found or last.status == "unbounded":
        return last
    level, size = ratio(best), float(bottom.at(best.values))
    if form.rows is None:
        _leave_tangent(solver, family, ((top - bottom * level) * (1 / size) + level) * sign, best)
    found = Solution("optimal", form.filled(best.values), sign * level, sign * bound)
    return found if last.status == "optimal" else replace(found, status="feasible")


def _leave_tangent(solver: Solver, family: Family, tangent: Linear, best: Solution) -> None:
    """Makes the solver's objective a linear one with the same optimum, for the result to be drawn from."""
    solver.set_objective(tangent, solver.program.sense)
    for name in family.tops:
        rows = solver.rows(floor_name(name))[0]
        solver.set_row_bounds(rows, solver.program.matrix[rows] @ best.values, np.inf)
