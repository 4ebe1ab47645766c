"""An LP without the columns that are held at zero, and without the rows that then say nothing.

Presolve takes them out of one run only. A warm start carries them through every step of the simplex method.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from clearwatt._compiler.values import Indices
from clearwatt._solving.program import Program, Solution

FEWEST_COLUMNS = 2000


@dataclass(frozen=True, eq=False)
class Thinned:
    """What is left out of a program. Rows and columns that are added later stay in."""

    is_held: NDArray[np.bool_]
    is_empty: NDArray[np.bool_]
    is_unlimited: NDArray[np.bool_]

    @classmethod
    def of(cls, program: Program) -> Thinned | None:
        """None if too little would go to be worth the loss of a basis."""
        is_held = (program.lower == 0) & (program.upper == 0)
        if is_held.sum() < max(FEWEST_COLUMNS, len(is_held) / 2) or is_held.all():
            return None
        is_empty = (abs(program.matrix) @ ~is_held == 0) & (program.row_lower <= 0) & (program.row_upper >= 0)
        return cls(is_held, is_empty, np.isinf(program.row_lower) & np.isinf(program.row_upper))

    def suits(self, whole: Program) -> bool:
        """Whether all that is left out still says nothing."""
        held, empty, unlimited = map(np.flatnonzero, (self.is_held, self.is_empty, self.is_unlimited))
        return bool(
            not (whole.integer.any() or whole.lower[held].any() or whole.upper[held].any())
            and ((whole.row_lower[empty] <= 0) & (whole.row_upper[empty] >= 0)).all()
            and np.isinf([whole.row_lower[unlimited], whole.row_upper[unlimited]]).all()
            and not whole.matrix[:, len(self.is_held) :][empty].nnz
        )

    def program(self, whole: Program) -> Program:
        rows, columns = self._kept(whole)
        return Program(
            whole.cost[columns], whole.lower[columns], whole.upper[columns], whole.integer[columns],
            whole.matrix[rows][:, columns], whole.row_lower[rows], whole.row_upper[rows],
            whole.offset, whole.sense,
        )  # fmt: skip

    def lifted(self, whole: Program, solution: Solution) -> Solution:
        if solution.duals is None:
            return solution
        rows, columns = self._kept(whole)
        values, duals = np.zeros(len(whole.cost)), np.zeros(len(whole.row_lower))
        values[columns], duals[rows] = solution.values, solution.duals
        reduced_costs = whole.cost - whole.matrix.T @ duals
        reduced_costs[columns] = solution.reduced_costs
        return replace(solution, values=values, duals=duals, reduced_costs=reduced_costs)

    def _kept(self, whole: Program) -> tuple[Indices, Indices]:
        rows, columns = (np.arange(count) for count in whole.matrix.shape)
        silent = np.flatnonzero(self.is_empty | self.is_unlimited)
        return np.delete(rows, silent), np.delete(columns, np.flatnonzero(self.is_held))
