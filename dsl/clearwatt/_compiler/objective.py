"""Compiles criteria, their limits, and the objective that their weights make."""

from __future__ import annotations

from collections.abc import Iterable

from clearwatt._compiler.evaluator import located
from clearwatt._compiler.parts import Criterion
from clearwatt._compiler.problem import Problem
from clearwatt._compiler.values import Linear, Ratio, as_terms, describe_sets
from clearwatt._errors import InputError
from clearwatt._language.declarations import CriterionDeclaration
from clearwatt._registry import registry


def add_criterion(problem: Problem, declaration: CriterionDeclaration) -> None:
    """Adds a criterion, with rows `NAME.at_least` and `NAME.at_most` for the loose end of each limit."""
    name, value = declaration.name, problem.evaluator.value(declaration.expression)
    _refuse_stray_intervals(problem, declaration)
    with located(declaration.positions[declaration.sense]):
        parts = (
            [value.numerator, value.denominator] if isinstance(value, Ratio) else [Linear.of(as_terms(value))]
        )
        for part in parts:
            if part.dims:
                message = f"the criterion `{name}` must be one number, but is over {describe_sets(part.dims)}"
                raise InputError(message, hint="put `sum(...)` around it")
    for part in parts:
        problem.refuse_unusable_terms(part, f"`{name}`")
    problem.criteria[name] = Criterion(
        declaration, parts[0], parts[1] if len(parts) > 1 else None, problem._lineariser.exact
    )
    if not isinstance(value, Ratio):
        set_limits(problem, [name])
    elif declaration.is_steering:
        problem.open_ratios.add(name)


def set_limits(problem: Problem, names: Iterable[str], tightness: float = 0.0) -> None:
    """Puts each limit of some criteria between its loose end, at 0, and its tight end, at 1."""
    for name in names:
        for key, ends in problem.criteria[name].declaration.limits.items():
            loose, tight = ends if key == "at_least" else ends[::-1]
            set_limit(problem, name, key, loose * (1 - tightness) + tight * tightness)


def set_limit(problem: Problem, name: str, key: str, level: float) -> None:
    """Gives a declared limit this level. Call it before a solver is made."""
    criterion, earlier = problem.criteria[name], problem.constraints
    position = criterion.declaration.positions[key]
    # Only the limit's own row gives way. Another rule of its name is refused.
    problem.constraints = {other: rows for other, rows in earlier.items() if rows.position is not position}
    problem.add_constraint(
        f"{name}.{key}",
        criterion.excess(level),
        ">=" if key == "at_least" else "<=",
        position=position,
        builtin=False,
        measured_in="" if criterion.denominator is None else "(times its denominator)",
    )
    problem.constraints = earlier | problem.constraints


def _refuse_stray_intervals(problem: Problem, declaration: CriterionDeclaration) -> None:
    method = registry().find("clearwatt_methods", problem.inputs.document.method, "method")
    for key, ends in {"weight": declaration.weight, **declaration.limits}.items():
        if ends.low != ends.high and not method.takes_intervals:
            message = f"`{key}` of `{declaration.name}` is an interval, but `{method.name}` needs a number"
            raise InputError(
                message, declaration.positions[key], "give one number, or set `method: interval`"
            )


def set_objective(problem: Problem) -> None:
    """The weighted gain of the linear criteria, or their cost if all weighted criteria minimise."""
    weighted = [criterion for criterion in problem.criteria.values() if criterion.declaration.weight.high]
    gains = any(criterion.direction > 0 for criterion in weighted)
    problem.sense = "maximize" if gains else "minimize"
    for criterion in weighted:
        if criterion.denominator is None:
            factor = criterion.declaration.weight.middle * (criterion.direction if gains else 1.0)
            problem.objective += criterion.numerator * factor
