"""A program without its eliminated columns. Rows that hold them are dense, so each waits to be broken."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from clearwatt._compiler.values import Floats, Indices, widened
from clearwatt._solving.elimination import Elimination
from clearwatt._solving.program import Program, Solution

_BROKEN = 2e-7
_FIRST_ROWS_PER_BLOCK = 4
_TOO_DENSE = 4


class Condensed:
    """It keeps the numbers of the columns, and holds the eliminated ones at zero. Its rows only grow."""

    def __init__(self, elimination: Elimination) -> None:
        self.elimination = elimination
        self.rows: Indices = np.zeros(0, dtype=np.intp)
        """The program's number for each row."""
        self._matrix = sparse.csr_array((0, 0))
        self._waiting, self._seen = self.rows, 0

    def program(self, whole: Program) -> Program:
        self._take_in(whole)
        columns, lower, upper = self.elimination.columns, whole.lower.copy(), whole.upper.copy()
        lower[columns] = upper[columns] = 0.0
        origin = self.elimination.completed(whole, np.zeros(len(lower)))
        constant, cost = (whole.matrix @ origin)[self.rows], whole.cost
        if cost[columns].any():
            cost = self.elimination.substituted(sparse.csr_array(cost[None])).toarray()[0]
        self._matrix = widened(self._matrix, len(lower))
        return Program(
            cost, lower, upper, whole.integer, self._matrix,
            whole.row_lower[self.rows] - constant, whole.row_upper[self.rows] - constant,
            whole.offset + float(whole.cost @ origin), whole.sense,
        )  # fmt: skip

    def lifted(self, whole: Program, solution: Solution) -> Solution:
        """A solution of the condensed program, as one of the whole."""
        if not solution.found:
            return solution
        solution = replace(solution, values=self.elimination.completed(whole, solution.values))
        if solution.duals is None or solution.reduced_costs is None:
            return solution
        duals, reduced_costs = np.zeros(len(whole.row_lower)), solution.reduced_costs.copy()
        duals[self.rows], reduced_costs[self.elimination.columns] = solution.duals, 0.0
        duals[self.elimination.rows] = self.elimination.duals(whole.cost - whole.matrix.T @ duals)
        return replace(solution, duals=duals, reduced_costs=reduced_costs)

    def add_broken(self, whole: Program, values: Floats, round_number: int) -> int:
        """Adds the most broken rows of each block, and more of them in each later round."""
        self._take_in(whole)
        (broken, excess), count = self._broken(whole, values), _FIRST_ROWS_PER_BLOCK * round_number
        chosen = broken[self.elimination.worst(whole.matrix[broken], excess, count)]
        self.add(whole, chosen)
        return len(chosen)

    def is_too_dense(self, whole: Program, values: Floats, added: int) -> bool:
        """Whether the rows that are still broken, if as long as those just added, would dwarf the whole."""
        length = np.diff(self._matrix.indptr)[-added:].mean()
        return bool(len(self._broken(whole, values)[0]) * length > _TOO_DENSE * whole.matrix.nnz)

    def _broken(self, whole: Program, values: Floats) -> tuple[Indices, Floats]:
        activity, waiting = (whole.matrix @ values)[self._waiting], self._waiting
        excess = np.maximum(whole.row_lower[waiting] - activity, activity - whole.row_upper[waiting])
        return waiting[excess > _BROKEN], excess[excess > _BROKEN]

    def add(self, whole: Program, rows: Indices) -> None:
        """Puts some rows in now, if they are waiting."""
        self._take_in(whole)
        if (is_chosen := np.isin(self._waiting, rows)).any():
            self._append(whole, self._waiting[is_chosen])
            self._waiting = self._waiting[~is_chosen]

    def _take_in(self, whole: Program) -> None:
        if (count := len(whole.row_lower)) > self._seen:
            new = np.arange(self._seen, count)
            is_dense = self.elimination.blocks_of(whole.matrix[self._seen :]) >= 0
            is_left, is_equation = ~np.isin(new, self.elimination.rows), whole.row_lower == whole.row_upper
            waits = is_dense & ~is_equation[new]
            self._append(whole, new[is_left & ~is_dense])
            self._append(whole, new[is_left & is_dense & ~waits])
            self._waiting, self._seen = np.append(self._waiting, new[is_left & waits]), count

    def _append(self, whole: Program, rows: Indices) -> None:
        if rows.size:
            parts = [widened(self._matrix, len(whole.cost)), self.elimination.substituted(whole.matrix[rows])]
            self._matrix, self.rows = sparse.vstack(parts, format="csr"), np.append(self.rows, rows)
