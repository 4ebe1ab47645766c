"""Runs a program again and again, until no lazy row is broken and the gap is met."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from clearwatt._compiler.values import Floats
from clearwatt._errors import SolverError
from clearwatt._solving.engine import Engine
from clearwatt._solving.highs import progress
from clearwatt._solving.program import Solution

if TYPE_CHECKING:
    from clearwatt._solving.solver import Solver

MAX_LAZY_ROUNDS = 10_000
_REPAIR_SECONDS = 10.0


def until_unbroken(
    solver: Solver, engine: Engine, start: Floats | None, lazy: bool, gap: float | None, seconds: float
) -> Solution:
    deadline, gap = min(solver.deadline, time.monotonic() + seconds), solver.gap if gap is None else gap
    best: Solution | None = None
    for number in range(1, MAX_LAZY_ROUNDS):
        solution = _run(solver, engine, best.values if best else start, gap, deadline)
        if solution.status == "unbounded" and _write_out(solver, lazy):
            continue
        if not solution.found:
            return best if best and solution.status == "no_solution" else solution
        added = engine.add_broken(solver.program, solution.values, number)
        if not added and lazy and (added := solver.add_violated(solution.values)):
            engine.add_broken(solver.program, solution.values, number)
        if not added:
            return solution
        progress.info("round %d: added %d broken rows", number, added)
        is_over = solution.status == "feasible" or time.monotonic() >= deadline
        # A new search is dear, and these whole numbers may serve with the rest of the solution changed.
        if solver.program.integer.any():
            best = _repaired(solver, engine, solution, best, lazy, deadline)
            if best and best.gap is not None and best.gap <= gap:
                return replace(best, status="optimal")
        if is_over:
            return best or Solution("no_solution", bound=solution.bound)
    raise SolverError(f"lazy rows were still broken after {MAX_LAZY_ROUNDS} rounds")


def _write_out(solver: Solver, lazy: bool) -> bool:
    """Puts in rows that were left out, since one of them may bound the objective."""
    if solver.program.elimination:
        solver.eliminate(None)
        return True
    if not (lazy and solver.sources):
        return False
    for rows in (rows for source in solver.sources for rows in source.all_rows()):
        solver.add_rows(rows)
    solver.sources = []
    return True


def _run(solver: Solver, engine: Engine, start: Floats | None, gap: float, deadline: float) -> Solution:
    """A search measures its gap against the whole objective, so it is asked again if less is at stake."""
    program, asked, bound = solver.program, gap, math.nan
    if not len(program.cost):
        if (program.row_lower > 0).any() or (program.row_upper < 0).any():
            return Solution("infeasible")
        return Solution(
            "optimal", np.zeros(0), program.offset, program.offset, 0 * program.row_lower, np.zeros(0)
        )
    while True:
        found = engine.run(program, deadline - time.monotonic(), asked, start)
        if not (found.found and program.integer.any()):
            return found
        start = np.where(program.integer, np.round(found.values), found.values) + 0.0
        bound = float((np.fmax if program.sense == "minimize" else np.fmin)(bound, found.bound))
        found = replace(found, values=start, bound=bound, stake=solver.stake(start))
        enough = gap * found.stake / max(abs(found.objective), 1e-9)
        if found.status != "optimal" or not enough < asked or (found.gap or 0.0) <= gap:
            return found
        if time.monotonic() >= deadline:
            return replace(found, status="feasible")
        asked = 0.9 * enough


def _repaired(
    solver: Solver, engine: Engine, broken: Solution, best: Solution | None, lazy: bool, deadline: float
) -> Solution | None:
    """The better of `best` and the best with the same whole numbers. The rows that this needs are kept."""
    repair = solver.fixed(broken.values)
    repair.deadline = max(deadline, time.monotonic() + _REPAIR_SECONDS)
    found = repair.solve() if lazy else repair.solve_once()
    engine.learn(solver.program, repair._engine)
    for rows in repair.rows_beyond(solver):
        solver.expect(solver.add_rows(rows))
    best = solver.program.best(best, found)
    return replace(solver.judged(best, broken.bound), status="feasible") if best.found else None
