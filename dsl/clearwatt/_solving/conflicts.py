"""Explains an infeasible model: which rules conflict, where, and by how much."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt._compiler.problem import Problem
from clearwatt._compiler.values import Floats, Indices
from clearwatt._solving.program import Program, Solution
from clearwatt._solving.solver import Solver

EXPLAINING_SECONDS = 20.0
_PLACES_TOLD = 8


@dataclass(frozen=True)
class Conflict:
    """Rules that cannot all hold, and the least by which some must be missed for the rest to hold."""

    rules: list[str]
    shortfalls: pd.DataFrame
    notes: list[str]


def explain_infeasible(problem: Problem, solver: Solver) -> Conflict:
    """The conflict in a solver that has just found its program infeasible."""
    deadline = time.monotonic() + EXPLAINING_SECONDS
    names = list(dict.fromkeys(block.name for block in solver.blocks))
    known = problem.constraints
    requirements = [name for name in names if name in known and known[name].requirement]
    users = [name for name in names if name in known and not known[name].builtin]
    shortfalls = pd.DataFrame(columns=["rule", "at", "shortfall"])
    # What is asked of the market gives way first, then the user's rules, and only then anything else.
    for yielding in dict.fromkeys(map(tuple, (requirements, users, [*requirements, *users], names))):
        if yielding and (found := _shortfalls(problem, solver, yielding, deadline)) is not None:
            shortfalls = found
            break
    rules, minimal = _conflicting(
        solver, sorted(names, key=lambda name: name in users, reverse=True), deadline
    )
    notes = _shortfall_notes(problem, shortfalls)
    if rules and minimal:
        named = [f"`{name}` ({known[name].position})" if name in users else f"`{name}`" for name in rules]
        notes.append(f"These rules cannot hold together within the variables' limits: {', '.join(named)}.")
    return Conflict(rules, shortfalls, notes)


def _conflicting(solver: Solver, names: list[str], deadline: float) -> tuple[list[str], bool]:
    """Drops each rule that the infeasibility does not need. Also says whether there was time to finish."""
    program, needed = solver.program, []
    trial = Solver(program, deadline=deadline)
    trial.set_objective(np.zeros(len(program.cost)), "minimize")
    relaxed = trial.relaxed()
    if relaxed.solve().status == "infeasible":
        trial = relaxed
    minimal = True
    for name in names:
        rows = solver.rows(name)[0]
        trial.set_row_bounds(rows, -np.inf, np.inf)
        status = trial.solve().status
        if status != "infeasible":
            trial.set_row_bounds(rows, program.row_lower[rows], program.row_upper[rows])
            needed.append(name)
            minimal &= status != "no_solution"
    return needed, minimal


def _shortfalls(
    problem: Problem, solver: Solver, names: tuple[str, ...], deadline: float
) -> pd.DataFrame | None:
    rows = np.concatenate([solver.rows(name)[0] for name in names])
    solution = _elastic(solver, rows, deadline)
    if not solution.found:
        return None
    below, above = solution.values[len(solver.program.cost) :].reshape(2, -1)
    missed: Floats = np.zeros(len(solver.program.row_lower))
    missed[rows] = below - above
    records = []
    for name in names:
        numbers, keys = solver.rows(name)
        constraint = problem.constraints.get(name)
        for i in np.flatnonzero(np.abs(missed[numbers]) > 1e-7):
            space = dict(zip(constraint.dims, constraint.shape, strict=True)) if constraint else {}
            place = problem.describe(space, keys[i]).removeprefix(" at ") if constraint else ""
            records.append((name, place, round(float(missed[numbers[i]]), 6)))
    return pd.DataFrame(records, columns=["rule", "at", "shortfall"])


def _elastic(solver: Solver, rows: Indices, deadline: float) -> Solution:
    """Minimises the total by which these rows are missed."""
    program, count = solver.program, len(rows)
    slack = sparse.csr_array(
        (np.ones(count), (rows, np.arange(count))), shape=(len(program.row_lower), count)
    )
    elastic = Program(
        cost=np.pad(np.zeros(len(program.cost)), (0, 2 * count), constant_values=1.0),
        lower=np.pad(program.lower, (0, 2 * count)),
        upper=np.pad(program.upper, (0, 2 * count), constant_values=np.inf),
        integer=np.pad(program.integer, (0, 2 * count)),
        matrix=sparse.hstack([program.matrix, slack, -slack], format="csr"),
        row_lower=program.row_lower,
        row_upper=program.row_upper,
    )
    return Solver(elastic, sources=solver.sources, gap=1e-4, deadline=deadline).solve(
        seconds=EXPLAINING_SECONDS / 2
    )


def _shortfall_notes(problem: Problem, shortfalls: pd.DataFrame) -> list[str]:
    notes = []
    for rule, place, amount in shortfalls.head(_PLACES_TOLD).itertuples(index=False):
        unit = problem.constraints[rule].measured_in if rule in problem.constraints else ""
        how = f"{'falls short' if amount > 0 else 'is exceeded'} by {abs(amount):,.6g} {unit}".rstrip()
        notes.append(f"`{rule}` {how}{f' at {place}' if place else ''}.")
    if len(shortfalls) > _PLACES_TOLD:
        notes.append(f"The table `shortfalls` lists {len(shortfalls) - _PLACES_TOLD} more.")
    return notes
