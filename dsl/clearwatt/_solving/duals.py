"""Chooses among the duals of an LP, which are often not unique."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt._compiler.values import Floats, Indices
from clearwatt._errors import SolverError
from clearwatt._solving.program import Program, Rows
from clearwatt._solving.solver import Solver

RESIDUE = 1e-7
"""A quantity this close to a limit is at that limit: what is left is rounding, and sets no price."""


class OptimalDuals:
    """All the duals that support an optimal solution of an LP, as an LP of their own.

    A dual is the rise in cost, or the fall in gain, as a row's limit rises.
    """

    def __init__(self, program: Program, values: Floats) -> None:
        activity, size = program.matrix @ values, abs(program.matrix) @ np.abs(values)
        row_low, row_high = _at_limits(activity, program.row_lower, program.row_upper, size)
        low, high = _at_limits(values, program.lower, program.upper, np.abs(values))
        self._rows, free = np.flatnonzero(row_low | row_high), np.flatnonzero(~(low & high))
        self._height = len(activity)
        self._cost = program.cost * (1.0 if program.sense == "minimize" else -1.0)
        self._scale = 1 / float(np.median(np.abs(self._cost[self._cost != 0]))) if self._cost.any() else 1.0
        self._scale = float(2.0 ** np.clip(np.floor(np.log2(16 * self._scale)), 0, 20))
        cost = self._cost[free] * self._scale
        self._face = Program(
            cost=np.zeros(len(self._rows)),
            lower=np.where(row_high[self._rows], -np.inf, 0.0),
            upper=np.where(row_low[self._rows], np.inf, 0.0),
            integer=np.zeros(len(self._rows), dtype=bool),
            matrix=sparse.csr_array(program.matrix[self._rows].T.tocsr()[free]),
            row_lower=np.where(low[free], -np.inf, cost),
            row_upper=np.where(high[free], np.inf, cost),
        )

    def hold(self, prices: sparse.csr_array, at: Floats) -> None:
        """Keeps only the duals for which `prices @ duals` has these values."""
        face, held = self._face, at * self._scale
        self._face = replace(
            face,
            matrix=sparse.vstack([face.matrix, prices[:, self._rows]], format="csr"),
            row_lower=np.append(face.row_lower, held),
            row_upper=np.append(face.row_upper, held),
        )

    def least(self, prices: sparse.csr_array, ties: Floats | None = None) -> tuple[Floats, Floats]:
        """The values of `prices @ duals` that have the least sum, and duals of all rows that give them.

        A price that nothing bounds below is made as high as it can be, and one with no bound at all is NaN.
        Of several sets with the least sum, the one with the least `ties @ prices` is taken.
        """
        weights = sparse.csr_array(prices[:, self._rows])
        solver, unset = Solver(self._face), np.arange(prices.shape[0])
        duals = np.zeros(len(self._rows))
        for direction in (1.0, -1.0):
            duals, bounded = self._extreme(solver, weights * direction, unset)
            if ties is not None and bounded.size:
                duals = _untied(solver, duals, (ties[bounded] * direction) @ weights[bounded])
            unset = np.setdiff1d(unset, bounded)
            if not unset.size:
                break
            settled = weights[bounded] @ duals
            solver.add_rows(Rows("settled", weights[bounded], settled, settled))
        everything = np.zeros(self._height)
        everything[self._rows] = duals / self._scale
        found = prices @ everything
        found[unset] = np.nan
        return found, everything

    def _extreme(self, solver: Solver, weights: sparse.csr_array, among: Indices) -> tuple[Floats, Indices]:
        """Minimises the sum of those prices that have a least value, and says which they are."""
        among = among[np.diff(weights.indptr)[among] > 0]
        while True:
            solver.set_objective(np.asarray(weights[among].sum(axis=0)), "minimize")
            solution = solver.solve()
            if solution.found:
                return solution.values, among
            falling = (
                self._falling(solver.program, weights[among]) if solution.status == "unbounded" else None
            )
            if falling is None or not falling.any():
                raise SolverError("no prices support the solution, so it is not optimal")
            among = among[~falling]

    @staticmethod
    def _falling(face: Program, weights: sparse.csr_array) -> NDArray[np.bool_]:
        """The prices that fall along a direction in which their sum falls without end."""

        def cone(limits: Floats) -> Floats:
            return np.where(np.isinf(limits), limits, 0.0)

        limits = map(cone, (face.lower, face.upper, face.row_lower, face.row_upper))
        lower, upper, row_lower, row_upper = limits
        solver = Solver(Program(face.cost, lower, upper, face.integer, face.matrix, row_lower, row_upper))
        solver.add_rows(
            Rows("step", weights, np.full(weights.shape[0], -1.0), np.full(weights.shape[0], np.inf))
        )
        ray = solver.solve()
        return (
            np.asarray(weights @ ray.values < -1e-6) if ray.found else np.zeros(weights.shape[0], dtype=bool)
        )


def _untied(solver: Solver, optimum: Floats, cost: Floats) -> Floats:
    """Of the solutions that are as good as this one, the one of least `cost`, if there is such a one."""
    aim = solver.program.cost
    reached = np.array([aim @ optimum])
    row = solver.add_rows(Rows("least", sparse.csr_array(aim[None, :]), np.full(1, -np.inf), reached))
    solver.set_objective(cost, "minimize")
    solution = solver.solve()
    solver.set_row_bounds(row, -np.inf, np.inf)
    return solution.values if solution.found else optimum


def _at_limits(
    values: Floats, lower: Floats, upper: Floats, size: Floats
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    tolerance = RESIDUE + 1e-11 * size
    return (values - lower <= tolerance) | (lower == upper), (upper - values <= tolerance) | (lower == upper)
