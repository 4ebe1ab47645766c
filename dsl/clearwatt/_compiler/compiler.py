"""Compiles a definition and its inputs into a problem."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import permutations
from typing import cast

import numpy as np

from clearwatt._compiler.evaluator import located
from clearwatt._compiler.extensions import apply_extensions
from clearwatt._compiler.indexing import set_named
from clearwatt._compiler.objective import add_criterion, set_objective
from clearwatt._compiler.parts import Sign
from clearwatt._compiler.problem import Problem, UnusableNumberError
from clearwatt._compiler.values import Array, Linear, Ratio, describe_sets, joint_space
from clearwatt._data.inputs import Inputs
from clearwatt._data.periods import PERIOD
from clearwatt._errors import InputError, Mistake, Mistakes
from clearwatt._language import syntax
from clearwatt._language.declarations import (
    ConstraintDeclaration,
    Declaration,
    Definition,
    NamedExpression,
    VariableDeclaration,
)
from clearwatt._language.measure_check import MeasureCheck
from clearwatt._language.names import check_names, evaluation_order, symbols_used


def compile_problem(definition: Definition, inputs: Inputs, extend: bool = True) -> Problem:
    """Compiles every rule that it can, and then raises the mistakes of all the others together."""
    problem, mistakes = Problem(definition, inputs), Mistakes()
    mistakes.extend(definition.mistakes)
    measures, lineariser = MeasureCheck(definition, inputs), problem._lineariser
    problem.evaluator.linearise = lineariser.stand_in

    def attempt(rule: Declaration, add: Callable[..., None], *arguments: object) -> None:
        with mistakes.gathering(), _blaming(problem, rule):
            check_names(rule.expressions(), definition, inputs)
            # A rule that uses a symbol which failed is passed over: that symbol's mistake says enough.
            is_ready = all(key in problem.evaluator.symbols for key in symbols_used(rule, definition))
            if is_ready and id(rule) not in definition.unusable:
                lineariser.rule = rule.name
                add(problem, *arguments, rule)
                measures.check(rule)

    with mistakes.gathering():
        for key in evaluation_order(definition):
            attempt(definition.symbols[key], _add_symbol, key)
    for constraint in definition.constraints.values():
        attempt(constraint, _add_constraint)
    for criterion in definition.criteria.values():
        attempt(criterion, add_criterion)
    problem.evaluator.linearise = None
    lineariser.add_rows(mistakes)
    mistakes.extend(measures.mistakes)
    mistakes.raise_if_any()
    problem.evaluator.warnings += [*definition.warnings, *measures.warnings]
    set_objective(problem)
    if extend:
        apply_extensions(problem)
    return problem


def _add_symbol(problem: Problem, key: str, symbol: NamedExpression | VariableDeclaration) -> None:
    evaluator = problem.evaluator
    if isinstance(symbol, NamedExpression):
        value = evaluator.value(symbol.expression)
        if symbol.kind == "parameters" and isinstance(value, Linear | Ratio):
            raise InputError(
                f"the parameter `{symbol.name}` holds variables", hint="move it under `expressions`"
            )
        evaluator.symbols[key] = value
        return
    dims = tuple(set_named(problem.inputs, node.name) for node in symbol.over)

    def data(node: syntax.Expression | None, what: str, default: float) -> Array:
        value = evaluator.data(node, what) if node else Array.of(default)
        if node and (extra := tuple(name for name in value.dims if name not in dims)):
            raise InputError(
                f"{what} is over {describe_sets(extra)}, but `{symbol.name}` is not", node.position
            )
        return value

    evaluator.symbols[key] = problem.add_variable(
        key,
        dims,
        type=symbol.type,
        lower=data(symbol.min, "`min`", -np.inf),
        upper=data(symbol.max, "`max`", np.inf),
        where=data(symbol.where, "`where`", 1),
    ).terms


def _add_constraint(problem: Problem, declaration: ConstraintDeclaration) -> None:
    comparison = cast(syntax.Comparison, declaration.expression)
    sides = [Linear.of(problem.evaluator.terms(side)) for side in comparison.operands]
    where = problem.evaluator.data(declaration.where, "`where`") if declaration.where else 1.0
    if not declaration.builtin:
        _refuse_twin_sets(problem, tuple(joint_space(*sides)))
    for number, sign in enumerate(comparison.operators):
        with np.errstate(invalid="ignore"):
            problem.add_constraint(
                declaration.part_names[number],
                sides[number] - sides[number + 1],
                cast(Sign, sign),
                where=where,
                position=declaration.position,
                builtin=declaration.builtin,
                lazy=declaration.lazy,
                requirement=declaration.requirement,
                measured_in=declaration.measured_in,
            )


def _refuse_twin_sets(problem: Problem, dims: tuple[str, ...]) -> None:
    """A column's labels that all belong to another set would pair each of them with every other."""
    declared = problem.inputs.sets
    for own, other in permutations(dims, 2):
        if own not in declared and other in declared and other != PERIOD:
            labels = problem.labels(own)
            if len(labels) and labels.isin(declared[other]).all():
                raise InputError(
                    f"this is over both `{own}` and `{other}`, whose labels are the same",
                    hint=f"to make them one set, give the table `refers_to: {{{own}: {other}}}` under `data`",
                )


@contextmanager
def _blaming(problem: Problem, declaration: Declaration) -> Iterator[None]:
    """Places mistakes at a declaration. For a missing number, it also shows the blank cells behind it."""
    with located(declaration.position):
        try:
            yield
        except UnusableNumberError as error:
            curves = problem._lineariser.curves_without_value()
            raise InputError([*curves, *error.mistakes, *_blank_cells(problem, declaration)]) from None


def _blank_cells(problem: Problem, declaration: Declaration) -> Iterator[Mistake]:
    used, definition = [declaration], problem.definition
    for known in used:
        used.extend(
            s for key in symbols_used(known, definition) if (s := definition.symbols[key]) not in used
        )
    for node in (node for known in used for tree in known.expressions() for node in tree.walk()):
        if isinstance(node, syntax.Member) and not node.span.builtin:
            table = problem.inputs.tables.get(node.owner)
            if table is not None and table.given(node.name):
                message = f"`{node.name}` is blank, and `{declaration.name}` uses it"
                yield from table.mistakes(table.labels(node.name) == "", node.name, message)[:3]
