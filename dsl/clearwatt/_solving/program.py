"""Plain descriptions of a linear program, of rows to add to one, and of a solution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt._compiler.values import Floats
from clearwatt._language.declarations import Sense

if TYPE_CHECKING:
    from clearwatt._solving.elimination import Elimination

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]

VIOLATION = 1e-6
"""By how much a lazy row must be broken before it is added."""


@dataclass(frozen=True, eq=False)
class Program:
    """Optimise `cost @ x + offset`, with `row_lower <= matrix @ x <= row_upper` and `x` within its bounds."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0
    sense: Sense = "minimize"
    elimination: Elimination | None = None
    """Columns that equations determine, and that are best left out of the search."""

    @property
    def sign(self) -> float:
        """1 if it minimises and -1 if it maximises, so that less is better in an objective times this."""
        return 1.0 if self.sense == "minimize" else -1.0

    def best(self, *solutions: Solution | None) -> Solution:
        """The first that no other beats, or else `no_solution`."""
        found = (solution for solution in solutions if solution and solution.found)
        return min(found, key=lambda each: self.sign * each.objective, default=Solution("no_solution"))

    def improves(self, before: Floats, after: Floats) -> bool:
        """Whether the second point is better by more than rounding. Only what moved is counted."""
        moved = after - before
        residue = np.abs(self.cost) @ np.minimum(np.abs(moved), 1e-10 + 1e-12 * np.abs(before))
        return bool(-self.sign * (self.cost @ moved) > 2 * residue)

    def violation(self, values: Floats) -> float:
        """The most by which a point breaks a bound or a row, relative to the size of its terms."""
        activity, size = self.matrix @ values, 1 + abs(self.matrix) @ np.abs(values)
        rows = np.maximum(self.row_lower - activity, activity - self.row_upper) / size
        bounds = np.maximum(self.lower - values, values - self.upper) / (1 + np.abs(values))
        return float(np.concatenate([rows, bounds]).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows `lower <= matrix @ x <= upper`. The matrix may be narrower than the model."""

    name: str
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    keys: NDArray[Any] | None = None
    """What each row stands for, in any form, to be had back from `Solver.rows`."""


@dataclass(frozen=True, eq=False)
class RowBlock:
    name: str
    start: int
    keys: NDArray[Any]


class RowSource(Protocol):
    """Lazy rows. It keeps no record of what it gave, since several solvers may share it."""

    def violated(self, values: Floats, tolerance: float) -> Iterable[Rows]:
        """Some rows that the values break by more than `tolerance`, and none only if there are none.

        Pricing passes a negative tolerance, to get the rows that are just met as well.
        """
        ...

    def all_rows(self) -> Iterable[Rows]:
        """Every row. It raises `InputError` if they cannot be written out."""
        ...


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solve found. It has values only if it is `found`."""

    status: Status
    values: Floats = field(default_factory=lambda: np.zeros(0))
    objective: float = math.nan
    bound: float = math.nan
    """The best proven limit on the objective, or NaN if there is none."""
    duals: Floats | None = None
    """The objective's rate of change with each row's limit. Only an optimal LP has them."""
    reduced_costs: Floats | None = None
    stake: float = math.nan
    """What the gap is a share of, where that is less than the objective: see `Solver.stakes`."""

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def gap(self) -> float | None:
        if not (self.found and math.isfinite(self.bound)):
            return None
        distance, size = abs(self.objective - self.bound), abs(self.objective)
        stake = float(np.fmin(size, self.stake))
        return 0.0 if distance < max(1e-9 * max(1.0, stake), 1e-12 * size) else distance / max(stake, 1e-9)
