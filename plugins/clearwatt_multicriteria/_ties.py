"""Says when another selection is as good as the optimum, where that is cheap to know."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Floats, Outcome, Solver
from clearwatt_multicriteria._decisions import Decisions
from clearwatt_multicriteria._dense import DenseModel
from clearwatt_multicriteria._lattice import Lattice
from clearwatt_multicriteria._terms import excluding
from clearwatt_multicriteria._weights import weights_of

_DOUBLINGS = 20
_FEW_BINARIES = 100


def tie_notes(outcome: Outcome) -> list[str]:
    problem, values = outcome.problem, outcome.solution.values
    declared = (problem.variables.get(key) for key in problem.definition.symbols)
    if any(v and v.type == "continuous" for v in declared) or not (weights := weights_of(problem)):
        return []
    if lattice := Lattice.of(DenseModel.of(problem), _DOUBLINGS):
        factors, criteria = np.array(list(weights.values())), [lattice.model.names.index(n) for n in weights]
        gains = np.array([problem.criteria[n].direction * problem.criteria[n].at(values) for n in weights])
        slack = 1e-9 * (factors @ np.abs(gains))
        tied = [at[factors @ (found - gains[:, None]) >= -slack] for at, found in lattice.feasible(criteria)]
        numbers = np.concatenate([np.zeros(0, np.intp), *tied])
        count, others = f"{len(numbers):,} selections are", list(lattice.points(numbers[:2]).astype(float))
    else:
        count, others = "two or more selections are", tied_with(outcome.solver, values)
    decisions = Decisions(problem)
    change = next(filter(None, (decisions.change(values, other) for other in others)), "")
    return [f"The optimum is not unique: {count} equally good. One differs by {change}."] if change else []


def tied_with(solver: Solver, values: Floats) -> list[Floats]:
    """Another solution that is no worse, for a small model in binary variables alone."""
    program = solver.program
    is_binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
    if len(values) > _FEW_BINARIES or not (is_binary | (program.lower == program.upper)).all():
        return []
    solver = solver.copy()
    solver.add_rows(excluding(np.flatnonzero(is_binary), np.round(values[is_binary])))
    if not (found := solver.solve(gap=0.0)).found:
        return []
    loss = program.sign * program.cost @ (found.values - values)
    return [found.values] if loss <= 1e-9 * (np.abs(program.cost) @ np.abs(values)) else []
