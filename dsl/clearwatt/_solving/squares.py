"""Solves an LP whose cost also has the squares of some columns, by LPs alone.

HiGHS's own method for this is slow beyond a few thousand squares. Here each square is cut into straight
pieces, ever finer round the last solution. Once it is plain which limits bind, the conditions for an optimum
are linear, and one more LP meets them exactly.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from clearwatt._compiler.values import Floats, Indices
from clearwatt._errors import SolverError
from clearwatt._solving.highs import Highs
from clearwatt._solving.limits import RESIDUE, at_limits
from clearwatt._solving.moves import _room
from clearwatt._solving.program import Program, Solution
from clearwatt._solving.solver import Solver

_LADDER = np.arange(-3.0, 4.0)
_LONG_LADDER = np.union1d(_LADDER, np.outer([-1, 1], 4.0 ** np.arange(2, 7)))
_FINER_BY = 4.0
_FINEST = 4 * RESIDUE
_CLOSE_ENOUGH = 2e-8
"""A share of the usual cost of a column. The solver cannot tell pieces apart whose costs are closer."""
_MAX_ROUNDS = 60
_MOST_PIVOTS = 1500
"""Where presolve leaves more of the exact conditions, as on a large grid, finer pieces are quicker."""


@dataclass(frozen=True, eq=False)
class Squares:
    """The cost `curvature * x**2 / 2` of each of some columns, which must have finite bounds.

    It counts against the objective, whichever sense that has. Each curvature is above zero.
    """

    columns: Indices
    curvature: Floats

    def objective(self, program: Program, values: Floats) -> float:
        squares = self.curvature @ values[self.columns] ** 2 / 2
        return float(program.cost @ values + program.offset + program.sign * squares)

    def costs_at(self, program: Program, values: Floats) -> Floats:
        """The objective's slopes. An LP with these costs has the duals of an optimum at `values`."""
        cost = program.cost.copy()
        cost[self.columns] += program.sign * self.curvature * values[self.columns]
        return cost

    def solve(self, solver: Solver, guess: Floats | None = None) -> Solution:
        """The optimum of a solver's LP with these squares. It has no duals. The solver gains lazy rows."""
        if guess is not None and (exact := self._exact(solver, guess)):
            return exact
        cuts, spacing, limits = np.zeros((len(self.columns), 0)), np.inf, np.zeros(0, dtype=bool)
        worst, is_stalled = np.inf, False
        for _ in range(_MAX_ROUNDS):
            if (found := self._in_pieces(solver, cuts)).duals is None:
                return found
            program, now = solver.program, found.values[self.columns]
            low, high = at_limits(now, program.lower[self.columns], program.upper[self.columns], np.abs(now))
            costs = self.costs_at(program, found.values)
            pull = program.sign * (program.matrix.T @ found.duals - costs)[self.columns]
            is_held = (low & (pull <= 0)) | (high & (pull >= 0))
            error = np.maximum(np.abs(pull) - self.curvature * _FINEST, 0.0) * ~is_held
            is_close = error.max() <= _CLOSE_ENOUGH * _usual(costs)
            before, limits = limits, np.array([low, high])
            if (is_close or np.array_equal(before, limits)) and (exact := self._exact(solver, found.values)):
                return exact
            if is_close:
                return replace(found, duals=None)
            # A solution that strays beyond the cuts meets a long piece, so they follow the worst error.
            is_stalled |= error.max() > worst / 2
            worst, ladder = error.max(), _LONG_LADDER if is_stalled else _LADDER
            spacing = max(min(spacing / _FINER_BY, worst / 2), worst / _FINER_BY**2)
            rung = np.maximum(np.maximum(spacing, error / 2) / self.curvature, _FINEST)[:, None]
            centre = now + is_held * pull / self.curvature
            # A short piece at each bound keeps duals that are not unique from straying as well.
            short = now[:, None] + rung * ([-1, 1] if is_stalled else [])
            cuts = np.sort(np.hstack([centre[:, None] + rung * ladder, short]))
        raise SolverError(f"the quadratic costs were not settled in {_MAX_ROUNDS} rounds")

    def _in_pieces(self, solver: Solver, cuts: Floats) -> Solution:
        """The optimum with each square straight between some cuts."""
        while True:
            program = solver.program
            lower, upper = program.lower[self.columns, None], program.upper[self.columns, None]
            ends = np.hstack([lower, np.clip(cuts, lower, upper), upper])
            square, number = np.nonzero(np.diff(ends) > 0)
            start, end, column = ends[square, number], ends[square, number + 1], self.columns[square]
            slopes = program.cost[column] + program.sign * self.curvature[square] * (start + end) / 2
            held = program.upper.copy()
            held[self.columns] = lower[:, 0]
            pieces = replace(
                program,
                cost=np.concatenate([program.cost, slopes]),
                lower=np.pad(program.lower, (0, len(column))),
                upper=np.concatenate([held, end - start]),
                integer=np.zeros(len(held) + len(column), dtype=bool),
                matrix=sparse.hstack([program.matrix, program.matrix[:, column]], format="csr"),
                elimination=None,
            )
            if not (found := Solver(pieces, deadline=solver.deadline).solve()).found:
                if found.status == "unbounded" and solver.sources and solver.solve().found:
                    continue
                return found
            values = found.values[: len(held)] + np.bincount(column, found.values[len(held) :], len(held))
            if not solver.add_violated(values):
                return replace(self._solution(program, values), duals=found.duals)

    def _exact(self, solver: Solver, values: Floats) -> Solution | None:
        """The optimum, if the same limits bind there as at `values`. The unknowns are steps, then duals."""
        program, activity = solver.program, solver.program.matrix @ values
        if program.violation(values) > RESIDUE:
            return None
        low, high = at_limits(values, program.lower, program.upper, np.abs(values))
        size = abs(program.matrix) @ np.abs(values)
        row_low, row_high = at_limits(activity, program.row_lower, program.row_upper, size)
        cost, curvature = program.sign * self.costs_at(program, values), np.zeros(len(values))
        curvature[self.columns], scale = self.curvature, 16 / _usual(cost)
        lower, upper = _room(values, program.lower, program.upper, low | high)
        row_lower, row_upper = _room(activity, program.row_lower, program.row_upper, row_low | row_high)
        matrix = [[program.matrix, None], [sparse.diags_array(-scale * curvature), program.matrix.T]]
        conditions = Program(
            cost=np.zeros(len(values) + len(activity)),
            lower=np.concatenate([lower, np.where(row_high, -np.inf, 0.0)]),
            upper=np.concatenate([upper, np.where(row_low, np.inf, 0.0)]),
            integer=np.zeros(len(values) + len(activity), dtype=bool),
            matrix=sparse.block_array(matrix, format="csr"),
            row_lower=np.concatenate([row_lower, np.where(low, -np.inf, scale * cost)]),
            row_upper=np.concatenate([row_upper, np.where(high, np.inf, scale * cost)]),
        )
        attempt = _OneAttempt(conditions)
        attempt.choose_options(simplex_iteration_limit=_MOST_PIVOTS)
        met = attempt.run(solver.time_left, 0.0, False)
        if not met.found or solver.add_violated(values := values + met.values[: len(values)]):
            return None
        return self._solution(program, values)

    def _solution(self, program: Program, values: Floats) -> Solution:
        objective = self.objective(program, values)
        return Solution("optimal", values, objective, objective)


class _OneAttempt(Highs):
    """A wrong "infeasible" costs only one more round of pieces, and confirming it can take minutes."""

    def _confirmed(self, status: Any, deadline: float, integers: bool) -> Any:
        return highspy.HighsModelStatus.kInfeasible


def _usual(cost: Floats) -> float:
    sizes = np.abs(cost)
    return float(np.quantile(sizes[sizes > 1e-9 * sizes.max()], 0.75)) if sizes.any() else 1.0
