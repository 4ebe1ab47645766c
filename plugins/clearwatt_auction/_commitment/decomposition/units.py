"""Each unit's own problem: its columns, and the rows that hold no others."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt.api import Floats, Indices, Problem, Program, Solution, Solver

WHOLE_WITHIN = 1e-6
_THREADS = 2


class NoScheduleError(Exception):
    """A unit's own problem has no best solution, so the market cannot be solved unit by unit."""


class Unit:
    def __init__(self, columns: Indices, program: Program) -> None:
        self.columns, self._is_whole = columns, program.integer
        self._relaxed = Solver(program).relaxed()

    def best(self, cost: Floats, in_whole_numbers: bool = False) -> Solution:
        """At costs for all the market's columns. The solution has the unit's own columns."""
        self._relaxed.set_objective(cost[self.columns], "minimize")
        solution = self._relaxed.solve_once()
        if in_whole_numbers and solution.found and is_fraction(solution.values[self._is_whole]).any():
            solution = self._relaxed.copy(integer=self._is_whole).solve_once(gap=1e-6)
        if solution.status != "optimal":
            raise NoScheduleError
        return solution

    def limit(self, lower: Floats, upper: Floats) -> None:
        self._relaxed.set_bounds(np.arange(len(self.columns)), lower[self.columns], upper[self.columns])


def is_fraction(values: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.abs(values - np.round(values)) > WHOLE_WITHIN)


class Units:
    """`owner` is each column's unit, or -1. `own_rows` are those that hold one unit's columns alone."""

    def __init__(self, problem: Problem, program: Program) -> None:
        owner, matrix = owners(problem, len(program.cost)), program.matrix
        starts, filled = matrix.indptr[:-1], np.diff(matrix.indptr) > 0
        least, most = np.full((2, matrix.shape[0]), -1)
        least[filled] = np.minimum.reduceat(owner[matrix.indices], starts[filled])
        most[filled] = np.maximum.reduceat(owner[matrix.indices], starts[filled])
        row_owner = np.where(least == most, least, -1)
        self.own_rows = np.flatnonzero(row_owner >= 0)
        self.owner = owner
        self.each: list[Unit] = []
        count, place = owner.max() + 2, np.zeros(len(owner), dtype=np.int32)
        for columns, rows in zip(
            _grouped(owner + 1, count)[1:], _grouped(row_owner + 1, count)[1:], strict=True
        ):
            place[columns], own = np.arange(len(columns)), matrix[rows]
            terms = sparse.csr_array((own.data, place[own.indices], own.indptr), (len(rows), len(columns)))
            limits = program.lower[columns], program.upper[columns], program.integer[columns]
            part = Program(
                np.zeros(len(columns)), *limits, terms, program.row_lower[rows], program.row_upper[rows]
            )
            self.each.append(Unit(columns, part))

    def best(self, cost: Floats) -> tuple[Floats, Floats]:
        """Every unit's best schedule, as one point, and for each unit a bound on what any costs.

        Each unit is solved by itself, so the answers do not depend on which thread takes it.
        """
        with ThreadPoolExecutor(_THREADS) as threads:
            found = list(threads.map(lambda unit: unit.best(cost), self.each))
        values = np.zeros(len(self.owner))
        for unit, solution in zip(self.each, found, strict=True):
            values[unit.columns] = solution.values
        return values, np.array([solution.bound for solution in found])

    def totals(self, values: NDArray[Any]) -> Floats:
        """A number for each column, summed by unit."""
        return np.bincount(self.owner + 1, values[: len(self.owner)], len(self.each) + 1)[1:].astype(float)

    def columns_of(self, units: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.asarray(np.append(units, False)[self.owner])


def owners(problem: Problem, width: int) -> Indices:
    """For each column, the position of the unit that it belongs to, or -1."""
    inputs, owner = problem.inputs, np.full(width, -1)
    units = {"unit": np.arange(len(inputs.sets["unit"]))}
    for table in inputs.tables.values():
        column, (name, *others) = table.schema.column("unit"), table.schema.dims
        if column and column.refers_to == "unit" and not others and name not in units:
            units[name] = np.full(len(inputs.sets[name]), -1)
            rows = inputs.codes(table.name, table.schema.index[0]) if table.schema.index else slice(None)
            units[name][rows] = inputs.codes(table.name, "unit")
    for variable in problem.variables.values():
        if own := next((name for name in units if name in variable.dims), None):
            cells = np.nonzero(variable.columns >= 0)
            owner[variable.columns[cells]] = units[own][cells[variable.dims.index(own)]]
    return owner


def _grouped(labels: Indices, count: int) -> list[Indices]:
    return np.split(np.argsort(labels, stable=True), np.cumsum(np.bincount(labels, minlength=count))[:-1])
