"""How the rules and the objective change with some cells of a table, at a solution.

The rules are evaluated once more with the roles changed: the variables are the numbers of the solution, and
the cells are the unknowns.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from clearwatt._compiler import operators
from clearwatt._compiler.evaluator import Evaluator
from clearwatt._compiler.problem import Problem
from clearwatt._compiler.values import Array, Floats, Indices, Linear, Value, as_terms, widened
from clearwatt._data.table import Table
from clearwatt._errors import InputError
from clearwatt._language import syntax
from clearwatt._language.declarations import NamedExpression
from clearwatt._language.names import finder


@dataclass(frozen=True, eq=False)
class Slopes:
    """Each has a column for each of the cells that were asked about."""

    limits: dict[str, sparse.csr_array]
    """By constraint, how the limit of each of its cells rises."""
    cost: Floats
    """How the weighted criteria worsen."""
    unknown: tuple[str, ...]
    """The rules that use the column through a function which has no slope, such as `max`."""


def rules_using(problem: Problem, table: str, column: str) -> list[str]:
    """The constraints and criteria whose terms or limits depend on a column."""
    uses, definition = _uses(problem, table, column), problem.definition
    constraints = [name for name, rule in definition.constraints.items() if uses(rule.expression)]
    return constraints + [name for name, rule in definition.criteria.items() if uses(rule.expression)]


def slopes(
    problem: Problem, values: Floats, rules: Collection[str], table: Table, column: str, rows: Indices
) -> Slopes:
    """The slopes of some rules in some rows of a table, which may have rows added after the market's own.

    A constraint that is over the table's rows belongs to those rows alone, and is left out.
    """
    evaluator = _Differentiator(problem, values, table, column, rows)
    limits, cost, unknown = {}, np.zeros(len(rows)), []

    def slope(node: syntax.Expression) -> Linear:
        return Linear.of(evaluator.terms(node))

    def keep(name: str, room: Linear) -> None:
        if (rule := problem.constraints.get(name)) and table.schema.dims[0] not in rule.dims:
            limits[name] = widened(room.over(problem.space(rule.dims)).matrix, len(rows)).copy()
            np.nan_to_num(limits[name].data, copy=False, posinf=0.0, neginf=0.0)

    for name in rules:
        evaluator.lost_a_slope = False
        if constraint := problem.definition.constraints.get(name):
            sides = [slope(side) for side in constraint.expression.children()]
            for number, part in enumerate(constraint.part_names):
                keep(part, sides[number + 1] - sides[number])
        if (criterion := problem.criteria.get(name)) and criterion.denominator is None:
            terms, weight = slope(criterion.declaration.expression), criterion.declaration.weight.middle
            cost -= criterion.direction * weight * np.nan_to_num(terms.coefficients(len(rows)))
            for key in criterion.declaration.limits:
                keep(f"{name}.{key}", -terms)
        elif criterion:
            evaluator.lost_a_slope = criterion.declaration.is_steering
        unknown += [name] * evaluator.lost_a_slope
    return Slopes(limits, cost, tuple(unknown))


def _uses(problem: Problem, table: str, column: str) -> Callable[..., bool]:
    find = problem.inputs.tables[table].find
    return finder(
        problem.definition,
        lambda node: isinstance(node, syntax.Member) and node.owner == table and find(node.name) == column,
    )


class _AtSolution(Evaluator):
    """Evaluates everything as data. A variable is zero in any rows that were added to a table."""

    def __init__(self, problem: Problem, values: Floats, table: Table) -> None:
        super().__init__(problem.definition, problem.inputs.with_tables(table))
        self._problem, self._values, self._rows = problem, values, {table.schema.dims[0]: len(table)}

    def _leaf(self, node: syntax.Expression) -> Value:
        key = self.definition.resolve(node) if isinstance(node, syntax.Name) else None
        if key and key not in self.symbols:
            if isinstance(symbol := self.definition.symbols[key], NamedExpression):
                self.symbols[key] = self.value(symbol.expression)
            else:
                variable = self._problem.variables[key]
                cells = variable.at(self._values)
                more = [
                    (0, self._rows.get(d, n) - n) for d, n in zip(variable.dims, cells.shape, strict=True)
                ]
                self.symbols[key] = Array.of(np.pad(cells, more) if more else cells, *variable.dims)
        return super()._leaf(node)


class _Differentiator(Evaluator):
    """Gives terms whose constant is the value, and whose coefficients are the slopes."""

    def __init__(self, problem: Problem, values: Floats, table: Table, column: str, rows: Indices) -> None:
        self._plain, self._uses = _AtSolution(problem, values, table), _uses(problem, table.name, column)
        super().__init__(problem.definition, self._plain.inputs)
        ones = sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (len(table), len(rows)))
        self._cells = Linear(table.schema.dims, ones, table.numbers(column))
        self.lost_a_slope = False

    def value(self, node: syntax.Expression) -> Value:
        is_condition = isinstance(node, syntax.Comparison) or getattr(node, "function", "") == "defined"
        if is_condition or not self._uses(node):
            return self._plain.value(node)
        if isinstance(node, syntax.Member):
            return self._cells
        if isinstance(node, syntax.Name):
            return self.value(
                next(self.definition.symbols[self.definition.resolve(node) or ""].expressions())
            )
        try:
            return super().value(node)
        except InputError:
            self.lost_a_slope = True
            return self._plain.value(node)

    def _binary(self, node: syntax.Binary) -> Value:
        if node.operator not in ("*", "/"):
            return super()._binary(node)
        left, right = self.terms(node.left), self.terms(node.right)
        if isinstance(right, Array) or (node.operator == "*" and isinstance(left, Array)):
            return operators.arithmetic(node.operator, left, right)
        top, bottom = Linear.of(left), Array(right.dims, right.constant)
        change = (right - bottom) * Array(top.dims, top.constant)
        if node.operator == "*":
            return top * bottom + change
        inverse = Array.of(1 / bottom.values, *bottom.dims)
        return (top - change * inverse) * inverse

    def _factors(self, node: syntax.Binary) -> tuple[Array | Linear, Array]:
        return as_terms(self._binary(node)), Array.of(1)
