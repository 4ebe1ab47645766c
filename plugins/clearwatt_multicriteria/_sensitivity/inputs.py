"""The weights, limits and marks of a market, and the market with one of them moved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from clearwatt import InputError, Market
from clearwatt.api import Floats, Problem, Table, set_limit, suggest
from clearwatt_multicriteria._extension import compile_open
from clearwatt_multicriteria._settings import SensitivitySettings
from clearwatt_multicriteria._terms import copied
from clearwatt_multicriteria._weights import Weights

_WEIGHT_REACH = 1e5
_LIMIT_REACH = 1e3
_MARK_REACH = 10.0


@dataclass(frozen=True)
class Input:
    """One number, and the range over which it is moved."""

    kind: Literal["weight", "limit", "mark"]
    owner: str
    """A criterion or a table."""
    key: str
    value: float
    least: float
    most: float
    size: float
    """A usual size for such a number."""
    row: int = 0
    at: str = ""

    @property
    def name(self) -> str:
        return f"{self.owner}.{self.key}"


@dataclass(frozen=True, eq=False)
class Baseline:
    """A market from which variants are made. The scales of its criteria stay as they are."""

    market: Market
    problem: Problem
    weights: Weights
    scales: Weights

    def moved(self, input: Input, value: float) -> tuple[Problem, Weights]:
        if input.kind == "weight":
            return self.problem, {**self.weights, input.owner: value * self.scales.get(input.owner, 1.0)}
        if input.kind == "limit":
            set_limit(problem := copied(self.problem), input.owner, input.key, value)
            return problem, self.weights
        return self.with_marks([input], np.array([value])), self.weights

    def with_marks(self, marks: list[Input], values: Floats) -> Problem:
        """With other values for some marks of one column."""
        table, column = self.market.tables.checked()[marks[0].owner], marks[0].key
        numbers = table.numbers(column).copy()
        numbers[[mark.row for mark in marks]] = values
        changed = table.with_frame(table.frame.assign(**{column: numbers}))
        return compile_open(self.market.with_tables(**{table.name: changed}))

    def policy_inputs(self, values: Floats) -> Iterator[Input]:
        """Every weight and limit. `values` is the optimum, which shows how large each criterion is."""
        criteria = self.problem.criteria
        sizes = {name: float(np.nan_to_num(abs(c.at(values)))) or 1.0 for name, c in criteria.items()}
        total = sum(weight * sizes[name] for name, weight in self.weights.items())
        for name, criterion in criteria.items():
            weight, size = criterion.declaration.weight.low, total / sizes[name] / self.scales.get(name, 1.0)
            yield Input("weight", name, "weight", weight, 0.0, _WEIGHT_REACH * size, weight or size)
        for name, criterion in criteria.items():
            for key, limit in criterion.declaration.limits.items():
                size = max(abs(limit.low), sizes[name])
                yield Input("limit", name, key, limit.low, -_LIMIT_REACH * size, _LIMIT_REACH * size, size)

    def marks(self) -> list[list[Input]]:
        """The marks of each column that is to be analysed."""
        asked = self.problem.inputs.settings(SensitivitySettings).marks
        if asked is not None:
            return [self.column(name, "sensitivity.marks") for name in dict.fromkeys(asked)]
        tables = self.market.tables.checked()
        used = _columns_used(self.problem)
        return [
            _marks(table, column)
            for table in tables.values()
            for column in table.frame
            if (table.name, column) in used and _holds_numbers(table, column)
        ]

    def column(self, name: str, setting: str) -> list[Input]:
        known = {
            f"{table.name}.{column}": (table, column)
            for table in self.market.tables.checked().values()
            for column in table.frame
            if _holds_numbers(table, column)
        }
        if name not in known:
            position = self.problem.inputs.position(setting)
            raise InputError(f"`{name}` is not a column of numbers", position, suggest(name, known))
        return _marks(*known[name])


def _holds_numbers(table: Table, name: str) -> bool:
    if column := table.schema.column(name):
        return column.kind == "number" and table.given(name)
    try:
        table.numbers(name)
    except InputError:
        return False
    return not any(text.isalpha() and text.lower() != "inf" for text in table.labels(name))


def _columns_used(problem: Problem) -> set[tuple[str, str]]:
    """The columns in the user's own expressions, but for those that only group or look up."""
    nodes: list[Any] = [
        node
        for declaration in problem.definition.declarations()
        for tree in declaration.expressions()
        for node in tree.walk()
        if not node.span.builtin
    ]
    keys = [key for node in nodes for name, key in getattr(node, "keywords", ()) if name == "by"]
    keys += [key for node in nodes for _, key in getattr(node, "keys", ())]
    labels = {node for key in keys for node in key.walk()}
    return {(node.owner, node.name) for node in nodes if hasattr(node, "owner") and node not in labels}


def _marks(table: Table, name: str) -> list[Input]:
    numbers, column = table.numbers(name), table.schema.column(name)
    rows = np.flatnonzero(np.isfinite(numbers))
    size = float(np.abs(numbers[rows]).max(initial=0.0)) or 1.0
    least, most = -_MARK_REACH * size if (numbers < 0).any() else 0.0, _MARK_REACH * size
    if column:
        least = max(least, -np.inf if column.minimum is None else column.minimum)
        most = min(most, np.inf if column.maximum is None else column.maximum)
    keys = [table.labels(key) for key in table.schema.index]
    places = [",".join(key[row] for key in keys) or f"line {table.frame.index[row]}" for row in rows]
    return [
        Input("mark", table.name, name, float(numbers[row]), least, most, size, int(row), place)
        for row, place in zip(rows, places, strict=True)
    ]
