"""The search among whole numbers, by a solver of the user's choice, with every answer checked."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from clearwatt._compiler.values import Floats
from clearwatt._errors import InputError, Position, SolverError, suggest
from clearwatt._solving.highs import Highs
from clearwatt._solving.linopy_run import Answer, is_installed, run_solver
from clearwatt._solving.program import VIOLATION, Program, Solution
from clearwatt._solving.solver_dialects import DIALECTS

_STOPPED = ("time_limit", "iteration_limit", "terminated_by_limit")
_NEARLY_WHOLE = 1e-4


def refuse_missing(name: str, position: Position | None) -> None:
    if name not in DIALECTS:
        hint = suggest(name.lower(), DIALECTS) or f"choose from {', '.join(DIALECTS)}"
        raise InputError(f"`{name}` is not a known solver for whole numbers", position, hint)
    if not is_installed(name):
        raise InputError(f"the solver `{name}` is not installed", position, DIALECTS[name].installing)


def search_with(name: str, program: Program, seconds: float, gap: float) -> Solution:
    """The best solution found within `seconds`. It is `optimal` if it is proven to be within `gap`."""
    deadline, plain = time.monotonic() + seconds, _plain(program)
    if plain is None:
        return Solution("infeasible")
    scale = _scale(program)
    found = _minimum(
        name, replace(plain, cost=scale * plain.cost, offset=scale * plain.offset), deadline, gap
    )
    return replace(found, objective=found.objective / scale + 0.0, bound=found.bound / scale + 0.0)


def _plain(program: Program) -> Program | None:
    """With whole bounds on whole numbers and no empty rows, or None if those alone make it infeasible."""
    lower = np.where(program.integer, np.ceil(program.lower - VIOLATION), program.lower)
    upper = np.where(program.integer, np.floor(program.upper + VIOLATION), program.upper)
    matrix = program.matrix.copy()
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    kept, low, high = np.diff(matrix.indptr) > 0, program.row_lower, program.row_upper
    missed = np.concatenate([lower - upper, low - high, low[~kept], -high[~kept]])
    if not (missed <= 1e-9).all():
        return None
    rows = matrix[kept], low[kept], high[kept]
    return Program(program.cost, np.minimum(lower, upper), upper, program.integer, *rows, program.offset)


def _scale(program: Program) -> float:
    """A factor that makes the objective one to minimise, and lifts small costs clear of the tolerances."""
    largest = float(np.abs(program.cost).max(initial=0.0)) or math.inf
    return max(1e3 / largest, 1.0) * program.sign


def _minimum(name: str, program: Program, deadline: float, gap: float) -> Solution:
    answer = run_solver(name, program, deadline, gap)
    if answer.condition == "user_interrupt":
        raise KeyboardInterrupt
    if (values := _checked(program, answer.values)) is None or "unbounded" in answer.verdict:
        return _without_solution(name, program, answer, deadline)
    objective, bound = float(program.cost @ values + program.offset), answer.bound
    if not program.cost.any():
        return Solution("optimal", values, objective, objective)
    if answer.condition != "optimal":
        return Solution("feasible", values, objective, float(np.minimum(bound, objective)))
    bound = objective - gap * abs(objective) if math.isnan(bound) else bound
    return Solution("optimal", values, objective, min(bound, objective))


def _checked(program: Program, values: Floats | None) -> Floats | None:
    """The values, if they are a solution. A rough one is mended around its whole numbers."""
    if values is None:
        return None
    values = np.where(np.isnan(values), np.clip(0.0, program.lower, program.upper), values)
    rounded = np.where(program.integer, np.round(values), values) + 0.0
    if not np.abs(rounded - values).max(initial=0.0) <= _NEARLY_WHOLE:
        return None
    if program.violation(rounded) <= VIOLATION:
        return rounded
    if program.violation(values) > _NEARLY_WHOLE:
        return None
    lower, upper = (np.where(program.integer, rounded, limit) for limit in (program.lower, program.upper))
    fixed = replace(program, lower=lower, upper=upper, integer=np.zeros_like(program.integer))
    return mended.values if (mended := Highs(fixed).run(math.inf, 0.0, False)).found else None


def _without_solution(name: str, program: Program, answer: Answer, deadline: float) -> Solution:
    """linopy calls some solvers' time-outs infeasible, so no verdict counts once the time is up."""
    if answer.condition in _STOPPED or (answer.condition != "optimal" and time.monotonic() >= deadline):
        return Solution("no_solution", bound=answer.bound if program.cost.any() else math.nan)
    if "unbounded" in answer.verdict and program.cost.any():
        any_point = _minimum(name, replace(program, cost=0 * program.cost), deadline, 0.0)
        return Solution("unbounded" if any_point.found else any_point.status)
    if "infeasible" in answer.verdict or "empty" in answer.verdict:
        return Solution("infeasible")
    if answer.condition == "optimal":
        raise SolverError(f"the solver `{name}` gave an answer that breaks the model's rules")
    raise SolverError(f"the solver `{name}` stopped with: {answer.wording or answer.condition}")
