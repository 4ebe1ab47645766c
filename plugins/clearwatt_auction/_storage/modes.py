"""A store charges or discharges, never both. That takes a whole number, which seldom matters.

Doing both wastes energy, which pays only at negative prices. So the whole numbers are left out of the
search and of pricing wherever the answer is the same without them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Outcome, Problem, Solution, Solver

_RESIDUE_MW = 1e-9


def with_modes_last(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    if "charging" not in problem.variables:
        return proceed()
    modes, program = _modes(problem), solver.program
    solver.set_integer(modes, False)
    try:
        solution = proceed()
    finally:
        solver.set_integer(modes, program.integer[modes])
    if not solution.found:
        return solution
    charges, discharges = _flows(problem, solution.values)
    values = solution.values.copy()
    values[modes] = np.clip(charges, program.lower[modes], program.upper[modes])
    if (charges & discharges).any() or solver.program.violation(values) > 1e-6:
        return proceed()
    return replace(solution, values=values, duals=None, reduced_costs=None)


def with_modes_free(outcome: Outcome) -> Outcome:
    """With an LP in which stores may change mode, so that its prices leave them no wish to."""
    problem, values = outcome.problem, outcome.solution.values
    if "charging" not in problem.variables:
        return outcome
    modes, loose = _modes(problem), outcome.fixed.copy()
    loose.set_bounds(modes, outcome.solver.program.lower[modes], outcome.solver.program.upper[modes])
    while (solution := loose.solve()).found:
        if not loose.program.improves(values, solution.values):
            return replace(outcome, fixed=loose, solution=replace(solution, values=values))
        wasting = modes[np.logical_and(*_flows(problem, solution.values))]
        if (loose.program.lower[wasting] == loose.program.upper[wasting]).all():
            break
        loose.set_bounds(wasting, values[wasting], values[wasting])
    return outcome


def choosing_modes(outcome: Outcome, choose: Callable[[Outcome], Floats]) -> Floats:
    """Chooses among equally good solutions with the modes no obstacle, and then sets them to suit."""
    if (free := with_modes_free(outcome)) is outcome:
        return choose(outcome)
    problem, modes, before = outcome.problem, _modes(outcome.problem), outcome.solution.values
    while True:
        values = choose(free).copy()
        charges, discharges = _flows(problem, values)
        program, wasting = free.fixed.program, modes[charges & discharges]
        if not wasting.size:
            values[modes] = np.clip(charges, program.lower[modes], program.upper[modes])
            return values if outcome.solver.program.violation(values) <= 1e-6 else choose(outcome)
        if (program.lower[wasting] == program.upper[wasting]).all():
            return choose(outcome)
        free.fixed.set_bounds(wasting, before[wasting], before[wasting])


def _modes(problem: Problem) -> NDArray[np.intp]:
    columns = problem.variables["charging"].columns
    return columns[columns >= 0]


def _flows(problem: Problem, values: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each mode, whether the store charges and whether it discharges."""
    variables = problem.variables
    stores = variables["charging"].columns >= 0
    return (
        variables["purchase"].at(values)[stores] > _RESIDUE_MW,
        variables["output"].at(values)[stores] > _RESIDUE_MW,
    )
