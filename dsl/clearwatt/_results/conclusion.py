"""Turns a solution into a result: fix, refine, report, verify."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from clearwatt._compiler.problem import Problem
from clearwatt._compiler.values import Floats
from clearwatt._data.inputs import Inputs
from clearwatt._errors import SolverError, VerificationError
from clearwatt._language.declarations import VariableDeclaration
from clearwatt._registry import registry
from clearwatt._results.outcome import Outcome, grid_table
from clearwatt._results.reported_rules import report_rules
from clearwatt._results.result import Result, tidy
from clearwatt._solving.conflicts import explain_infeasible
from clearwatt._solving.limits import RESIDUE
from clearwatt._solving.program import Program, Solution
from clearwatt._solving.solver import Solver

UNREFINED = (
    "The rule for choosing among equally good solutions, such as sharing ties, could not be applied. "
    "This one is optimal and verified, but is the solver's own choice."
)
"""The note on a result whose refinement failed. A check does not hold such a result to that rule."""

_FEASIBLE_WITHIN = 1e-6
_WHY_NONE = {
    "unbounded": "The objective can improve without end. A variable with no `min` or `max` is unlimited.",
    "no_solution": "Time ran out before any solution was found. Raise `solver.time_limit`.",
}


def conclude(problem: Problem, solver: Solver, solution: Solution, *, refine: bool = True) -> Result:
    """The verified result of a search.

    With `refine=False` the solution is reported as it is, so it must be optimal for the solver's
    objective, given its whole numbers. Otherwise the sections choose among equally good ones.
    """
    if not solution.found:
        return _unsolved(problem, solver, solution)
    plain = _fixed(problem, solver, solution, refine)
    try:
        return _reported(plain.refined() if refine else plain, solution)
    except (SolverError, VerificationError):
        if not (refine and any(section.refine for section in problem.inputs.document.sections)):
            raise
    return _reported(_fixed(problem, solver, solution, refine), solution, (UNREFINED,))


def _reported(outcome: Outcome, searched: Solution, notes: tuple[str, ...] = ()) -> Result:
    problem, program = outcome.problem, outcome.solver.program
    values = _without_residue(outcome.solution.values, outcome.fixed.program)
    outcome = replace(outcome, solution=replace(outcome.solution, values=values))
    if not outcome.fixed.program.violation(values) <= _FEASIBLE_WITHIN:
        raise VerificationError(["the solver's solution breaks a row or a bound of the model"])
    objective = float(program.cost @ values + program.offset)
    # An LP is proved outright, whatever rounding does to its objective.
    bound = objective if searched.duals is not None else searched.bound
    gap = replace(searched, objective=objective, bound=bound, stake=outcome.solver.stake(values)).gap
    result = Result(
        searched.status, tidy(objective), program.sense, gap, notes=notes, warnings=warnings_of(problem)
    )
    for reporter in (*problem.inputs.document.sections, *registry().items("clearwatt_extensions")):
        if reporter.report:
            result = reporter.report(outcome, result)
    criteria = {name: tidy(criterion.at(values)) for name, criterion in problem.criteria.items()}
    builtin = {name: criteria[name] for name in criteria if problem.definition.criteria[name].builtin}
    verify(problem.inputs, result := result.adding(values=builtin))
    # The user's names go in last, so that they win, and so that the checks see the plugins' tables.
    arrays = {
        name: ([problem.labels(dim) for dim in variable.dims], np.asarray(tidy(variable.at(values))))
        for key, variable in problem.variables.items()
        if key in problem.definition.symbols and (name := problem.definition.symbols[key].name)
    }
    named = report_rules(outcome, result).adding(values=criteria, tables=variable_tables(problem, values))
    hidden = (
        f"your `{name}` takes the place of the result's own table `{name}`; rename it to have both"
        for name, table in result.tables.items()
        if named.tables[name] is not table
    )
    return replace(named, arrays=arrays, warnings=(*named.warnings, *hidden))


def verify(inputs: Inputs, result: Result) -> None:
    """Raises `VerificationError` unless the result passes every check of the market's sections."""
    failures = [
        f"{check.name}: {failure}"
        for check in registry().items("clearwatt_checks")
        if inputs.has(check.section)
        for failure in check.run(inputs, result)
    ]
    if failures:
        raise VerificationError(failures)


def variable_tables(problem: Problem, values: Floats) -> dict[str, pd.DataFrame]:
    """A table for each variable that the user declared, with a row wherever it exists."""
    tables = {}
    for key, symbol in problem.definition.symbols.items():
        if isinstance(symbol, VariableDeclaration) and not symbol.builtin:
            variable = problem.variables[key]
            table = grid_table(problem, variable.dims, value=tidy(variable.at(values)))
            tables[symbol.name] = table[variable.columns.ravel() >= 0].reset_index(drop=True)
    return tables


def warnings_of(problem: Problem) -> tuple[str, ...]:
    """What was doubtful in a problem's data and rules, each told once."""
    return tuple(dict.fromkeys(m.brief() for m in (*problem.inputs.warnings, *problem.evaluator.warnings)))


def _fixed(problem: Problem, solver: Solver, solution: Solution, refine: bool) -> Outcome:
    """Solves again with the whole numbers fixed, which gives duals and clears their tolerances away."""
    is_solved_lp = solution.duals is not None and len(solution.duals) == len(solver.program.row_lower)
    fixed = solver.fixed(solution.values)
    fixed.deadline = math.inf
    if solver.program.integer.any() or not is_solved_lp:
        polished = fixed.solve()
        if not polished.found:
            raise SolverError(
                f"the model is {polished.status} once its whole numbers are fixed; are its limits huge?"
            )
        solution = polished if refine else replace(polished, values=solution.values)
    return Outcome(problem, solver, fixed, solution)


def _without_residue(values: Floats, program: Program) -> Floats:
    """Moves each value that is a hair from a bound onto it, so that no residue counts as a quantity."""
    nearest = np.where(values - program.lower <= program.upper - values, program.lower, program.upper)
    snapped = np.where(np.abs(values - nearest) <= RESIDUE, nearest, values)
    return snapped if program.violation(snapped) <= _FEASIBLE_WITHIN else values


def _unsolved(problem: Problem, solver: Solver, solution: Solution) -> Result:
    result = Result(solution.status, sense=solver.program.sense, warnings=warnings_of(problem))
    if solution.status != "infeasible":
        return result.adding(notes=[_WHY_NONE[solution.status]])
    for section in reversed(problem.inputs.document.sections):
        if section.explain and (explained := section.explain(problem, result)):
            return explained
    conflict = explain_infeasible(problem, solver)
    return result.adding(tables={"shortfalls": conflict.shortfalls}, notes=conflict.notes)
