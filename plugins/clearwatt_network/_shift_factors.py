"""Takes angles and flows out of a large model, so that a line's limit is a row of shift factors."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from clearwatt.api import Elimination, Problem, Solution, Solver

FEWEST_CELLS = 2000
"""With fewer buses times periods, the search is as quick with the angles in it."""

_PHYSICS = {"angle", "flow", "balance", "flow_follows_angles", "is_reference"}


def with_shift_factors(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    program, inputs = solver.program, problem.inputs
    angle, flow = (problem.variables[name].columns for name in ("angle", "flow"))
    is_large = angle.size >= FEWEST_CELLS and angle.shape[1] > 1
    is_changed = inputs.altered_rules & _PHYSICS or inputs.amended_by.get("balance") != frozenset({"network"})
    if is_large and not is_changed and program.elimination is None:
        balance, (rows, cells) = problem.constraints["balance"], solver.rows("balance")
        has_angle = (angle >= 0).transpose([("bus", "period").index(name) for name in balance.dims]).ravel()
        equations = np.concatenate([rows[has_angle[cells]], solver.rows("flow_follows_angles")[0]])
        solver.eliminate(Elimination(program, equations, np.concatenate([angle[angle >= 0], flow.ravel()])))
    return proceed()
