"""The algorithms `auto` and `cutting_plane`. Both converge a relaxation before they ask for whole MW."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from clearwatt.api import RESIDUE, Floats, Indices, Problem, Solution, Solver, progress
from clearwatt_survivable._line_outages.rows import LineOutageRows
from clearwatt_survivable._search import cuts
from clearwatt_survivable._search.rounded_up import requirements_rounded_up
from clearwatt_survivable._search.rounding import dive, rounded_up
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._unit_outages.explicit import converged

_CAPACITIES = ("availability", "reserve")
_SWITCHES = ("online", "gives_availability", "gives_reserve")
_GRACE_SECONDS = 10.0
_NEAR_A_LIMIT = 0.1
_GAP_BEFORE_ROUNDING = 0.7
"""The share of the gap that the first of two stages may use up."""


def search(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    if not _decisions(problem, _CAPACITIES, solver.program.integer)[0].size:
        return _search(problem, solver, proceed)
    with requirements_rounded_up(problem, solver):
        return _search(problem, solver, proceed)


def _search(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    algorithm, program = problem.inputs.settings(SurvivabilitySettings).algorithm, solver.program
    undecided = program.integer & (program.lower < program.upper)
    if algorithm == "full" or not undecided.any():
        return proceed()
    columns, periods = _decisions(problem, _CAPACITIES, undecided)
    has_others = undecided.sum() > len(columns)
    if algorithm == "auto" and has_others:
        return _in_two_stages(problem, solver, proceed, columns, periods)
    if not columns.size:
        return proceed()
    relaxed = solver.copy() if has_others else solver.relaxed()
    relaxed.set_integer(columns, False)
    relaxed.sources = [*cuts.paper_cuts(problem), *solver.sources]
    if algorithm == "auto" and (rows := cuts.step_cuts(problem)):
        relaxed.add_rows(rows)
    bound, program = converged(relaxed, solver), solver.program
    progress.info("with fractions of a MW: %s", f"{bound.objective:,.2f}")
    if not bound.found:
        _take_rows(solver, relaxed)
        return proceed() if bound.status == "unbounded" else bound
    if algorithm == "cutting_plane":
        _keep_outputs(problem, relaxed, bound)
    best = dive(relaxed, bound, columns, periods)
    progress.info("rounded to whole MW: %s", f"{best.objective:,.2f}")
    if not best.found:
        best = _plainly_rounded(relaxed.copy(lower=program.lower, upper=program.upper), bound, columns)
    best = solver.judged(best, bound.bound)
    if not best.found or (algorithm == "auto" and best.status != "optimal" and solver.time_left):
        relaxed = relaxed.copy(lower=program.lower, upper=program.upper, integer=program.integer)
        relaxed.sources = solver.sources
        best = _branched(relaxed, relaxed.solve, best, bound.bound)
    _take_rows(solver, relaxed)
    return best


def _in_two_stages(
    problem: Problem, solver: Solver, proceed: Callable[[], Solution], columns: Indices, periods: Indices
) -> Solution:
    """Decides the other whole numbers, such as commitment, with fractions of a MW, and then rounds those."""
    if not (columns.size and (gap := solver.gap)):
        # On a large network, line outages alone are left to a search that finds their rows on its way.
        if solver.sources and (solver.program.elimination is None or columns.size):
            _from_the_relaxation(problem, solver, ())
        return proceed()
    solver.set_integer(columns, False)
    solver.gap = _GAP_BEFORE_ROUNDING * gap
    switches = _SWITCHES if problem.inputs.has("commitment") else ()
    first = _from_the_relaxation(problem, solver, switches) if solver.sources else Solution("no_solution")
    if first.found and solver.program.elimination:
        proceed = solver.solve  # Pricing units one by one gains nothing once dense rows join them all.
    if not first.found:
        first = proceed()
    elif first.status != "optimal" and solver.time_left:
        first = _branched(solver, proceed, first, first.bound)
    relaxed = solver.fixed(first.values) if first.found else None
    solver.set_integer(columns, True)
    solver.gap = gap
    if relaxed is None:
        return proceed() if first.status == "unbounded" else first
    relaxed.deadline = max(relaxed.deadline, time.monotonic() + _GRACE_SECONDS)
    best = solver.judged(dive(relaxed, relaxed.solve(), columns, periods), first.bound)
    _take_rows(solver, relaxed)
    if best.status == "optimal" or not solver.time_left:
        return best
    return _branched(solver, proceed, best, first.bound)


def _from_the_relaxation(problem: Problem, solver: Solver, switches: tuple[str, ...]) -> Solution:
    """Finds the rows that a search will need, and a schedule if rounding the switches up gives one.

    A broken row costs a whole new search, and one that keeps breaking rows may end with no schedule at all.
    """
    relaxed, is_whole = solver.relaxed(), solver.program.integer
    bound = found = converged(relaxed, solver)
    if switches:
        found = dive(relaxed, bound, *_decisions(problem, switches, is_whole))
    _take_rows(solver, relaxed)
    if bound.found:
        _anticipate_rows(solver, bound.values)
    if (
        not found.found
        or (np.abs(found.values - np.round(found.values))[solver.program.integer] > RESIDUE).any()
    ):
        return Solution("no_solution")
    progress.info("a first schedule: %s, bound %s", f"{found.objective:,.2f}", f"{bound.bound:,.2f}")
    return solver.judged(found, bound.bound)


def _anticipate_rows(solver: Solver, values: Floats) -> None:
    for source in solver.sources:
        if isinstance(source, LineOutageRows):
            solver.add_rows(source.nearly_violated(values))
    program = solver.program
    activity = program.matrix @ values
    room = np.minimum(program.row_upper - activity, activity - program.row_lower)
    solver.expect(np.flatnonzero(room <= _NEAR_A_LIMIT * np.abs(activity) + RESIDUE))


def _decisions(
    problem: Problem, names: tuple[str, ...], undecided: np.typing.NDArray[np.bool_]
) -> tuple[Indices, Indices]:
    """The columns of some variables by unit and period that are still to be decided, and their periods."""
    variables = [problem.variables[name] for name in names if name in problem.variables]
    columns = np.vstack([np.zeros((0, len(problem.labels("period"))), int), *(v.columns for v in variables)])
    wanted = (columns >= 0) & undecided[columns]
    return columns[wanted], np.nonzero(wanted)[1]


def _keep_outputs(problem: Problem, relaxed: Solver, solution: Solution) -> None:
    """The paper's heuristic starts by making each supplier available for its relaxed output, rounded up."""
    columns, program = problem.variables["availability"].columns, relaxed.program
    needed, at = (
        rounded_up(problem.variables["output"].at(solution.values))[columns >= 0],
        columns[columns >= 0],
    )
    relaxed.set_bounds(at, np.clip(needed, program.lower[at], program.upper[at]), program.upper[at])


def _plainly_rounded(relaxed: Solver, solution: Solution, columns: Indices) -> Solution:
    """Every capacity rounded up at once, which may still serve when time has run out."""
    relaxed.set_bounds(columns, *[rounded_up(solution.values[columns])] * 2)
    relaxed.deadline = max(relaxed.deadline, time.monotonic() + _GRACE_SECONDS)
    return relaxed.solve()


def _branched(solver: Solver, solve: Callable[[], Solution], start: Solution, bound: float) -> Solution:
    if start.found:
        solver.set_start(start.values)
    if (found := solve()).status in ("optimal", "infeasible") and (found.found or not start.found):
        return found
    return solver.judged(solver.program.best(found, start), bound, found.bound)


def _take_rows(solver: Solver, copy: Solver) -> None:
    """Gives a solver the lazy rows that its copy has found, so that they need not be found again."""
    for rows in copy.rows_beyond(solver):
        if rows.name != cuts.NAME:
            solver.expect(solver.add_rows(rows))
