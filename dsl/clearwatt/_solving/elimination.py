"""Free columns that as many equations determine, so that they can be worked out and not searched for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt._compiler.values import Floats, Indices, widened
from clearwatt._errors import SolverError
from clearwatt._solving.program import Program

_NOISE = 1e-11
_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class _Block:
    """Equations and columns that have nothing to do with the others. Both are positions in the whole."""

    rows: Indices
    columns: Indices
    factors: Any


class Elimination:
    """It serves any program that has the same coefficients in these rows, whatever their limits."""

    def __init__(self, program: Program, rows: Indices, columns: Indices) -> None:
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import splu

        self.rows, self.columns = rows, columns
        self._equations = sparse.csr_array(program.matrix[rows])
        square = sparse.csr_array(self._equations[:, columns])
        graph = sparse.block_array([[None, square], [sparse.csr_array(square.shape[::-1]), None]])
        count, block = connected_components(graph, directed=False)
        self._block_of = np.full(len(program.cost), -1)
        self._block_of[columns], self._blocks = block[len(rows) :], []
        known: dict[bytes, Any] = {}
        for own_rows, own_columns in zip(
            *(_grouped(b, count) for b in np.split(block, [len(rows)])), strict=True
        ):
            part = sparse.csc_array(square[own_rows][:, own_columns])
            if (key := part.data.tobytes() + part.indices.tobytes()) not in known:
                try:
                    known[key] = splu(part)
                except (RuntimeError, ValueError):
                    raise SolverError("the equations do not determine the columns") from None
            self._blocks.append(_Block(own_rows, own_columns, known[key]))

    def suits(self, program: Program) -> bool:
        """Whether the rows are still equations, and the columns still free."""
        limits = np.concatenate([program.lower[self.columns], program.upper[self.columns]])
        are_equations = (program.row_lower[self.rows] == program.row_upper[self.rows]).all()
        return bool(are_equations and np.isinf(limits).all() and not program.integer[self.columns].any())

    def blocks_of(self, matrix: sparse.csr_array) -> Indices:
        """For each row, the last block whose columns it holds, or -1 if it holds none."""
        known = np.pad(self._block_of, (0, max(matrix.shape[1] - len(self._block_of), 0)), constant_values=-1)
        blocks, filled = np.full(matrix.shape[0], -1), np.diff(matrix.indptr) > 0
        if matrix.nnz:
            blocks[filled] = np.maximum.reduceat(known[matrix.indices], matrix.indptr[:-1][filled])
        return blocks

    def worst(self, matrix: sparse.csr_array, excess: Floats, count: int) -> Indices:
        """Of some rows, the positions of the `count` with the greatest excess in each block, in order."""
        blocks = self.blocks_of(matrix)
        order = np.lexsort((-excess, blocks))
        first = np.searchsorted(blocks[order], blocks[order])
        return np.sort(order[np.arange(len(order)) - first < count])

    def completed(self, program: Program, values: Floats) -> Floats:
        """The values, with those of these columns worked out from the others."""
        values = values.copy()
        values[self.columns] = 0.0
        for _ in range(2):  # The second pass takes out the rounding of the first.
            left = program.row_lower[self.rows] - self._equations @ values[: self._equations.shape[1]]
            for block in self._blocks:
                values[self.columns[block.columns]] += block.factors.solve(left[block.rows])
        return values

    def duals(self, costs: Floats) -> Floats:
        """The duals of the equations at which these columns have no reduced cost."""
        duals = np.zeros(len(self.rows))
        for block in self._blocks:
            duals[block.rows] = block.factors.solve(costs[self.columns[block.columns]], trans="T")
        return duals

    def multipliers(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """For each row, how much of each equation must be taken from it to leave none of these columns."""
        terms = sparse.csc_array(widened(matrix, max(matrix.shape[1], len(self._block_of)))[:, self.columns])
        parts = [(np.zeros(0), np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp))]
        for block in self._blocks:
            own = sparse.csr_array(terms[:, block.columns])
            touching = np.flatnonzero(np.diff(own.indptr))
            for rows in np.split(touching, range(_ROWS_AT_ONCE, len(touching), _ROWS_AT_ONCE)):
                if rows.size:
                    found = block.factors.solve(own[rows].toarray().T, trans="T")
                    equation, row = np.nonzero(np.abs(found) > 1e-4 * _NOISE * np.abs(found).max(axis=0))
                    parts.append((found[equation, row], rows[row], block.rows[equation]))
        data, row, equation = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((data, (row, equation)), shape=(matrix.shape[0], len(self.rows)))

    def substituted(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """Rows in terms of the other columns. They lack a constant: their value where those are all zero."""
        if (self.blocks_of(matrix) < 0).all():
            return matrix
        width = max(matrix.shape[1], len(self._block_of))
        found = widened(matrix, width) - widened(self.multipliers(matrix) @ self._equations, width)
        is_left: NDArray[np.bool_] = np.ones(width, dtype=bool)
        is_left[self.columns] = False
        found.data *= is_left[found.indices] & (np.abs(found.data) > _NOISE)
        found.eliminate_zeros()
        found.sort_indices()
        return found


def _grouped(labels: Indices, count: int) -> list[Indices]:
    return np.split(np.argsort(labels, stable=True), np.cumsum(np.bincount(labels, minlength=count))[:-1])
