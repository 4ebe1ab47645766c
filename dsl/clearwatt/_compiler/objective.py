"""Compiles criteria, their limits, and the objective that their weights make."""

from __future__ import annotations

from clearwatt._compiler.evaluator import located
from clearwatt._compiler.parts import Criterion, Sign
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
    if isinstance(value, Ratio):
        if declaration.weight.high or declaration.at_least or declaration.at_most:
            problem.open_ratios.add(name)
        return
    if declaration.at_least:
        _add_limit(problem, declaration, "at_least", ">=", parts[0] - declaration.at_least.low)
    if declaration.at_most:
        _add_limit(problem, declaration, "at_most", "<=", parts[0] - declaration.at_most.high)


def _refuse_stray_intervals(problem: Problem, declaration: CriterionDeclaration) -> None:
    method = registry().find("clearwatt_methods", problem.inputs.document.method, "method")
    for key in ("weight", "at_least", "at_most"):
        ends = getattr(declaration, key)
        if ends and ends.low != ends.high and not method.takes_intervals:
            message = f"`{key}` of `{declaration.name}` is an interval, but `{method.name}` needs a number"
            raise InputError(
                message, declaration.positions[key], "give one number, or set `method: interval`"
            )


def _add_limit(
    problem: Problem, declaration: CriterionDeclaration, key: str, sign: Sign, terms: Linear
) -> None:
    name = f"{declaration.name}.{key}"
    problem.add_constraint(name, terms, sign, position=declaration.positions[key], builtin=False)


def set_objective(problem: Problem) -> None:
    """The weighted gain of the linear criteria, or their cost if all weighted criteria minimise."""
    weighted = [criterion for criterion in problem.criteria.values() if criterion.declaration.weight.high]
    gains = any(criterion.direction > 0 for criterion in weighted)
    problem.sense = "maximize" if gains else "minimize"
    for criterion in weighted:
        if criterion.denominator is None:
            factor = criterion.declaration.weight.middle * (criterion.direction if gains else 1.0)
            problem.objective += criterion.numerator * factor
