"""Finds the periods of a batch whose awards would depend on the solver's path.

Steps of equal price share pro rata, wherever they are cleared. No rule chooses between steps of
different prices that are equally good, as when a weight on emissions just makes up the difference.
"""

from __future__ import annotations

import numpy as np

from clearwatt.api import RESIDUE, Problem, Solution, Solver

_SAME_MW = 1e-6


def undecided_periods(problem: Problem, solver: Solver, solution: Solution) -> set[str]:
    """Those in which another optimum accepts other amounts at some price."""
    periods = problem.labels("period")
    if not problem.inputs.has("auction"):
        return set()
    if solution.duals is None or solution.reduced_costs is None:
        return set(periods)
    program, values, bids = solver.program, solution.values, problem.inputs.tables["bids"].frame
    columns, of_steps = problem.variables["accepted"].columns, problem.inputs.codes("bids", "period")
    is_free = np.abs(solution.reduced_costs) <= RESIDUE
    is_binding = np.abs(np.pad(solution.duals, (0, len(program.row_lower) - len(solution.duals)))) > RESIDUE
    activity = program.matrix @ values
    optima = solver.copy(
        lower=np.where(is_free, program.lower, values),
        upper=np.where(is_free, program.upper, values),
        row_lower=np.where(is_binding, activity, program.row_lower),
        row_upper=np.where(is_binding, activity, program.row_upper),
    )
    # With a random worth for each price, any shift between prices changes a period's total worth.
    levels = bids.groupby(["product", "side", "price"], dropna=False).ngroup().to_numpy()
    worth = np.random.default_rng(0).uniform(1, 100, levels.max(initial=0) + 1)[levels] * (columns >= 0)
    aim = np.bincount(np.maximum(columns, 0), worth, len(values)).astype(float)
    totals = []
    for sign in (1.0, -1.0):
        optima.set_objective(sign * aim, "minimize")
        if (end := optima.solve()).status != "optimal":
            return set(periods)
        totals.append(np.bincount(of_steps, worth * end.values[columns], len(periods)))
    return set(periods[totals[1] - totals[0] > 100 * _SAME_MW])
