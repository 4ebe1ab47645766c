"""The ways to move from an optimal solution of an LP to another, as an LP of their own.

Its unknowns are the steps from the solution, so standing still is feasible exactly. Written in the original
unknowns, the same LP has more equations than it needs, and their rounding makes them contradict each other.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt._compiler.values import Floats
from clearwatt._solving.program import Rows, RowSource, Solution
from clearwatt._solving.solver import Solver

_PASSES = 3


def optimal_moves(solver: Solver, solution: Solution, tolerance: float) -> Solver:
    """A solver for the steps that keep a solution optimal. A dual below `tolerance` counts as zero."""
    assert solution.duals is not None
    assert solution.reduced_costs is not None
    program, values = solver.program, solution.values
    activity = program.matrix @ values
    duals = np.pad(solution.duals, (0, len(activity) - len(solution.duals)))
    sizes = abs(program.matrix).max(axis=1).toarray() if program.matrix.shape[1] else 0.0
    binding, held = np.abs(duals) * sizes > tolerance, np.abs(solution.reduced_costs) > tolerance
    lower, upper = _room(values, program.lower, program.upper, held)
    row_lower, row_upper = _room(activity, program.row_lower, program.row_upper, binding)
    is_still = _held_by_equations(program.matrix[np.flatnonzero(row_lower == row_upper)], lower == upper)
    if program.elimination:
        is_still[program.elimination.columns] = False
    lower[is_still] = upper[is_still] = 0.0
    moves = solver.copy(lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper, offset=0.0)
    moves.sources = [_Shifted.of(source, values) for source in solver.sources]
    moves._engine.prepare_for_moves()
    return moves


def move_on(moves: Solver, step: Floats) -> None:
    """Takes a step, so that the solver's unknowns are the further steps from there."""
    program = moves.program
    moves.set_bounds(np.arange(len(step)), *_room(step, program.lower, program.upper, False))
    limits = _room(program.matrix @ step, program.row_lower, program.row_upper, False)
    moves.set_row_bounds(np.arange(len(program.row_lower)), *limits)
    moves.sources = [_Shifted.of(source, step) for source in moves.sources]


def _held_by_equations(equations: sparse.csr_array, is_held: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """With each column that is the last one of an equation, as a unit's output is when its steps are held."""
    terms = (equations != 0).astype(float)
    for _ in range(_PASSES):
        is_held = is_held | (terms.T @ (terms @ ~is_held == 1) > 0)
    return is_held


def _room(
    values: Floats, lower: Floats, upper: Floats, held: NDArray[np.bool_] | bool
) -> tuple[Floats, Floats]:
    """How far some values may fall and rise. One that is a hair beyond its limit may stay there."""
    held = held | (lower == upper)
    return np.where(held, 0.0, np.minimum(lower - values, 0.0)), np.where(
        held, 0.0, np.maximum(upper - values, 0.0)
    )


@dataclass(frozen=True, eq=False)
class _Shifted:
    source: RowSource
    origin: Floats

    @classmethod
    def of(cls, source: RowSource, step: Floats) -> _Shifted:
        if isinstance(source, cls):
            return cls(source.source, source.origin + step[: len(source.origin)])
        return cls(source, step)

    def violated(self, values: Floats, tolerance: float) -> Iterator[Rows]:
        return map(self._shifted, self.source.violated(self.origin + values[: len(self.origin)], tolerance))

    def all_rows(self) -> Iterator[Rows]:
        return map(self._shifted, self.source.all_rows())

    def _shifted(self, rows: Rows) -> Rows:
        activity = rows.matrix @ self.origin[: rows.matrix.shape[1]]
        return replace(rows, lower=rows.lower - activity, upper=rows.upper - activity)
