"""Single linear expressions, a problem's matrices, and the values that expressions can take."""

from __future__ import annotations

import copy
import math
from functools import cached_property

import numpy as np
from scipy import sparse

from clearwatt.api import Array, Floats, Indices, Linear, Problem, Program, Rows, Solver, widened


def columns_of(terms: Linear) -> Indices:
    """The columns that have a coefficient."""
    return np.flatnonzero(terms.coefficients(0))


def size_of(terms: Linear) -> float:
    """The largest coefficient, or 1 if there is none."""
    return float(np.abs(terms.matrix.data).max(initial=0.0)) or 1.0


def rows_of(name: str, terms: Linear, lower: float = 0.0, upper: float = math.inf) -> Rows:
    """Rows that keep each cell of some terms between two limits."""
    constant = terms.constant.ravel()
    return Rows(name, terms.matrix, lower - constant, upper - constant)


def excluding(columns: Indices, bits: Floats) -> Rows:
    """A row that rules out one setting of some 0-or-1 columns."""
    changes = Linear.of_columns(columns, "item") * Array.of(1 - 2 * bits, "item")
    return rows_of("excluded", changes.sum() + bits.sum(), 1.0)


def copied(problem: Problem) -> Problem:
    """A problem that can be changed without changing this one."""
    other = copy.copy(problem)
    other.variables, other.constraints = dict(problem.variables), dict(problem.constraints)
    other.criteria, other.row_sources = dict(problem.criteria), list(problem.row_sources)
    return other


def written_program(problem: Problem) -> Program:
    """The variables and every written row, lazy or not. Rows that a plugin generates are no part of it."""
    lower, upper, integer = np.zeros(problem.width), np.zeros(problem.width), np.zeros(problem.width, bool)
    for variable in problem.variables.values():
        exists = variable.columns >= 0
        columns = variable.columns[exists]
        lower[columns], upper[columns] = variable.lower[exists], variable.upper[exists]
        integer[columns] = variable.type != "continuous"
    constraints = problem.constraints.values()
    blocks = [sparse.csr_array((0, problem.width)), *(widened(c.matrix, problem.width) for c in constraints)]
    row_lower, row_upper = (
        np.concatenate([np.zeros(0), *(c.bounds[end] for c in constraints)]) for end in (0, 1)
    )
    matrix = sparse.vstack(blocks, format="csr")
    return Program(np.zeros(problem.width), lower, upper, integer, matrix, row_lower, row_upper)


class Extents:
    """Proven limits on expressions, under a problem's written rows as they stand now."""

    def __init__(self, problem: Problem) -> None:
        self.program = written_program(problem)

    @cached_property
    def _relaxed(self) -> Solver:
        return Solver(self.program).relaxed()

    @cached_property
    def is_empty(self) -> bool:
        """Whether even fractions cannot meet the rows."""
        return self._relaxed.solve().status == "infeasible"

    def by_bounds(self, terms: Linear) -> tuple[float, float]:
        """The least and the greatest value that the variables' own limits allow."""
        at = columns_of(terms)
        ends = terms.coefficients(0)[at] * np.array([self.program.lower[at], self.program.upper[at]])
        return float(ends.min(axis=0).sum() + terms.constant), float(ends.max(axis=0).sum() + terms.constant)

    def by_rows(self, terms: Linear) -> tuple[float, float]:
        """The least and the greatest value when whole numbers may be fractions."""
        if self.is_empty:
            return self.by_bounds(terms)
        return _least(self._relaxed, terms), -_least(self._relaxed, -terms)

    def of_whole_numbers(self, columns: Indices, span: float) -> tuple[Floats, Floats]:
        """Each column's least and greatest value. Only limits more than `span` apart are narrowed by rows."""
        least, most = self.program.lower[columns], self.program.upper[columns]
        for i in np.flatnonzero(most - least > span):
            low, high = self.by_rows(Linear.of_columns(columns[i]))
            least[i], most[i] = np.ceil(low - 1e-6), np.floor(high + 1e-6)
        return least, np.maximum(least, most)

    def can_be_negative(self, terms: Linear) -> bool:
        residue = -1e-7 * size_of(terms)
        return (
            self.by_bounds(terms)[0] < residue
            and not self.is_empty
            and _least(self._relaxed, terms) < residue
            and _least(Solver(self.program, gap=0.5), terms) < residue
        )


def _least(solver: Solver, terms: Linear) -> float:
    solver.set_objective(terms, "minimize")
    solution = solver.solve()
    return {"unbounded": -math.inf, "infeasible": math.inf}.get(solution.status, solution.objective)
