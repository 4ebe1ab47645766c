"""Finds out whether a model over several periods is just the models of each period, side by side.

The rules are read for anything by which one period could affect another, through data or variables.
The reading errs on the side of finding a link. What plugins do in Python is beyond it, except that
the rows which they add are checked.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from clearwatt._compiler.indexing import set_named
from clearwatt._compiler.problem import Problem
from clearwatt._compiler.values import Floats, Indices, Labels, Linear, spread
from clearwatt._data.inputs import Inputs
from clearwatt._data.periods import PERIOD, period_columns
from clearwatt._errors import Mistake
from clearwatt._language import syntax
from clearwatt._language.declarations import CriterionDeclaration, Declaration, NamedExpression

Reach: TypeAlias = str | None
"""None for a value that is the same whatever the periods are. `_TOTAL` for a sum of one term for each
period. Otherwise a set whose every label belongs to one period, on which alone its cell depends."""

_TOTAL = "<total>"
_ON_EACH_CELL = {"abs", "ceil", "default", "defined", "exp", "floor", "if", "log", "round", "sqrt"}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_REDUCING = {"all", "any", "max", "mean", "min", "sum"}


class _LinkError(Exception):
    """The expression may let one period affect another."""


def period_link(problem: Problem) -> Mistake | None:
    """A rule that may tie periods together, or None if there is none. The user's come first."""
    reader = _Reader(problem)
    for declaration in sorted(problem.definition.declarations(), key=lambda found: found.builtin):
        try:
            reader.check(declaration)
        except _LinkError:
            return Mistake(f"`{declaration.name}` reaches across periods", declaration.position)
    periods = _column_periods(problem)
    for name, constraint in problem.constraints.items():
        rows = np.repeat(np.arange(len(constraint.rhs)), np.diff(constraint.matrix.indptr))
        of_terms = periods[constraint.matrix.indices]
        rows, of_terms = rows[of_terms >= 0], of_terms[of_terms >= 0]
        if ((np.diff(rows) == 0) & (np.diff(of_terms) != 0)).any():
            return Mistake(f"`{name}` reaches across periods", constraint.position)
    for name, variable in problem.variables.items():
        if ((periods[variable.columns] < 0) & (variable.lower < variable.upper)).any():
            declared = problem.definition.symbols.get(name)
            return Mistake(f"`{name}` reaches across periods", declared.position if declared else None)
    return None


def criteria_by_period(problem: Problem, values: Floats) -> dict[str, Floats]:
    """Each criterion's value in each period, for a solution of a problem that has no `period_link`."""
    reader, criteria = _Reader(problem), problem.definition.criteria
    values = problem._lineariser.exact(values)
    return {name: reader.shares(criterion.expression, values) for name, criterion in criteria.items()}


def _column_periods(problem: Problem) -> Indices:
    """For each of the solver's columns, the position of its period, or -1 if it has none."""
    timed, periods = _timed_sets(problem.inputs), np.full(problem.width, -1)
    for variable in problem.variables.values():
        for name in timed.keys() & set(variable.dims):
            cells, exists = spread(timed[name], (name,), problem.space(variable.dims)), variable.columns >= 0
            periods[variable.columns[exists]] = cells[exists]
    return periods


def _timed_sets(inputs: Inputs) -> dict[str, Indices]:
    """`period`, and the sets of rows that name one, with the position of each label's period."""
    timed: dict[str, Indices] = {PERIOD: np.arange(len(inputs.sets.get(PERIOD, ())))}
    for table in inputs.tables.values():
        if (columns := period_columns(table)) and not table.schema.index:
            timed[table.schema.dims[0]] = inputs.codes(table.name, columns[0])
    return timed


class _Reader:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._inputs = problem, problem.inputs
        self._timed = _timed_sets(problem.inputs)
        self._symbols: dict[str, Reach] = {}

    def check(self, declaration: Declaration) -> None:
        if isinstance(declaration, NamedExpression):
            self._reach(declaration.expression)
        elif isinstance(declaration, CriterionDeclaration):
            if declaration.limits or self._reach(declaration.expression) != _TOTAL:
                raise _LinkError
        else:
            trees = declaration.expressions()
            _joint(self._over([n.name]) if isinstance(n, syntax.SetName) else self._reach(n) for n in trees)

    def shares(self, node: syntax.Expression, values: Floats) -> Floats:
        """Each period's share of a total, or the value of a factor that is fixed."""
        if self._reach(node) is None:
            return self._problem.evaluator.data(node, "a factor").values
        if isinstance(node, syntax.Name):
            symbol = self._problem.definition.symbols[self._problem.definition.resolve(node) or ""]
            return self.shares(next(symbol.expressions()), values)
        if isinstance(node, syntax.Call):
            terms, timed = Linear.of(self._problem.evaluator.terms(node.arguments[0])), self._timed
            (name,) = timed.keys() & set(terms.dims)
            periods = spread(timed[name], (name,), terms.space).ravel()
            return np.bincount(periods, terms.at(values).ravel(), len(timed[PERIOD])).astype(float)
        parts = [self.shares(child, values) for child in node.children()]
        operation = _ARITHMETIC[getattr(node, "operator", "+")]
        return np.asarray(operation(parts[0] if len(parts) > 1 else 0.0, parts[-1]))

    def _reach(self, node: syntax.Expression) -> Reach:
        match node:
            case syntax.Member():
                return self._member(node)
            case syntax.Name():
                return self._name(node)
            case syntax.Call():
                return self._call(node)
            case syntax.Lookup():
                return self._lookup(node)
            case syntax.Comparison(
                operators=(">",),
                operands=(syntax.Call(function="position", arguments=(labels,)), syntax.Number(value=0)),
            ):
                # True everywhere: the way to spread a number over a set.
                return self._reach(labels)
        parts = [self._reach(child) for child in node.children()]
        return _TOTAL if _stays_total(node, parts) else _joint(parts)

    def _over(self, dims: Iterable[str]) -> Reach:
        """A set that is made of a column's labels may hold others when the periods are others."""
        dims = [set_named(self._inputs, name) for name in dims]
        timed_tables = [table for table in self._inputs.tables.values() if period_columns(table)]
        for name in dims:
            if name not in self._inputs.sets and any(table.find(name) for table in timed_tables):
                raise _LinkError
        return _joint(name for name in dims if name in self._timed)

    def _member(self, node: syntax.Member) -> Reach:
        table = self._inputs.tables.get(node.owner)
        if table is None or not table.find(node.name):
            return None
        reach = self._over(table.schema.dims)
        has_standing_rows = reach is not None and (self._timed[reach] < 0).any()
        if has_standing_rows or len(period_columns(table)) > (reach is not None):
            raise _LinkError
        return reach

    def _name(self, node: syntax.Name) -> Reach:
        if key := self._problem.definition.resolve(node):
            if key not in self._symbols:
                symbol = self._problem.definition.symbols[key]
                self._symbols[key] = (
                    self._reach(symbol.expression)
                    if isinstance(symbol, NamedExpression)
                    else self._over(name.name for name in symbol.over)
                )
            return self._symbols[key]
        if node.name in self._inputs.parameters:
            return self._over(self._inputs.parameters[node.name].dims)
        # Rows are numbered from the first period on.
        if set_named(self._inputs, node.name) in self._timed.keys() - {PERIOD}:
            raise _LinkError
        return self._over([node.name])

    def _call(self, node: syntax.Call) -> Reach:
        keywords = dict(node.keywords)
        if node.function in _REDUCING and len(node.arguments) == 1 and keywords.keys() <= {"over", "by"}:
            return self._reduced(node, _listed(keywords.get("over")), _listed(keywords.get("by")))
        reach = _joint(map(self._reach, node.children()))
        if node.function in _ON_EACH_CELL or (node.function in ("min", "max") and not keywords):
            return reach
        if node.function in ("count", "position") and reach is None:
            return None
        raise _LinkError

    def _reduced(
        self, node: syntax.Call, over: list[syntax.Expression], by: list[syntax.Expression]
    ) -> Reach:
        reach, keys = _joint([self._reach(node.arguments[0])]), _joint(map(self._reach, by))
        summed, groups = [self._set_of(name) for name in over], [self._set_of(key) for key in by]
        if self._over(groups) and not any(map(self._is_period_column, by)):
            raise _LinkError
        if _joint([reach, keys]) is None or not (keys or reach in summed or not (over or by)):
            return reach
        if PERIOD in groups:
            return PERIOD
        if node.function != "sum":
            raise _LinkError
        return _TOTAL

    def _lookup(self, node: syntax.Lookup) -> Reach:
        target = _joint([self._reach(node.target)])
        keys = _joint(self._reach(key) for _, key in node.keys)
        for name, key in node.keys if target else ():
            if (set_named(self._inputs, name) if name else self._set_of(key) or target) == target:
                if target != PERIOD or not self._is_period_column(key):
                    raise _LinkError
                return keys
        return _joint([target, keys])

    def _set_of(self, node: syntax.Expression) -> str:
        labels = self._problem.evaluator.value(node)
        return labels.set_name if isinstance(labels, Labels) else ""

    def _is_period_column(self, node: syntax.Expression) -> bool:
        return isinstance(node, syntax.Member) and self._set_of(node) == PERIOD


def _joint(parts: Iterable[Reach]) -> Reach:
    """The reach of values that are combined cell by cell."""
    found = set(parts) - {None}
    if len(found) > 1 or _TOTAL in found:
        raise _LinkError
    return found.pop() if found else None


def _stays_total(node: syntax.Expression, parts: list[Reach]) -> bool:
    """Totals may be added, and multiplied or divided by what is fixed."""
    operator = "+" if isinstance(node, syntax.Addition) else getattr(node, "operator", None)
    if operator in ("+", "-"):
        return set(parts) == {_TOTAL}
    return (operator in ("*", "/") and parts == [_TOTAL, None]) or (
        operator == "*" and parts == [None, _TOTAL]
    )


def _listed(node: syntax.Expression | None) -> list[syntax.Expression]:
    return [] if node is None else list(node.items) if isinstance(node, syntax.Items) else [node]
