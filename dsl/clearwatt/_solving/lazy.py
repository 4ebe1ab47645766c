"""Constraints marked `lazy`, whose rows reach the solver only when a solution breaks them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clearwatt._compiler.parts import Constraint
from clearwatt._compiler.values import Floats, Indices
from clearwatt._solving.program import Rows


@dataclass(frozen=True)
class LazyConstraints:
    constraints: tuple[Constraint, ...]

    def violated(self, values: Floats, tolerance: float) -> Iterator[Rows]:
        for constraint in self.constraints:
            activity = constraint.matrix @ values[: constraint.matrix.shape[1]]
            lower, upper = constraint.bounds
            excess = np.maximum(lower - activity, activity - upper)
            yield _rows(constraint, np.flatnonzero(excess > tolerance * (1 + 1e-4 * np.abs(constraint.rhs))))

    def all_rows(self) -> Iterator[Rows]:
        for constraint in self.constraints:
            yield _rows(constraint, np.arange(len(constraint.rhs)))


def _rows(constraint: Constraint, chosen: Indices) -> Rows:
    lower, upper = constraint.bounds
    return Rows(
        constraint.name, constraint.matrix[chosen], lower[chosen], upper[chosen], constraint.cells[chosen]
    )
