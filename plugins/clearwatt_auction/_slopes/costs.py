"""The quadratic costs of sloped steps, as they stand in a solver.

A solver is linear, so it sees them in one of three ways. In a search among whole numbers, tangents bound
`slope_cost` below. Afterwards the steps are held at their optimum, which is unique, while ties are shared.
For pricing, each is let go again as a flat step at its price there, which gives the same duals.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Indices, Outcome, Problem, Rows, Solution, Solver, Squares
from clearwatt_auction._settings import AuctionSettings

TANGENTS = "slope_tangents"


@dataclass(frozen=True, eq=False)
class SlopeCosts:
    """By sloped step."""

    accepted: Indices
    cost: Indices
    """The columns of `slope_cost`."""
    steepness: Floats
    lower: Floats
    upper: Floats
    is_continuous: bool

    def at(self, mw: Floats) -> Floats:
        return self.steepness * mw**2 / 2

    def optimum(self, solver: Solver, guess: Floats | None = None) -> Solution:
        """The exact optimum of a solver's LP, to which it adds the lazy rows that this takes."""
        if not (squares := self._squares(solver)).columns.size:
            found = solver.solve()
        else:
            found = squares.solve(plain := self._without_costs(solver), guess)
            for rows in plain.rows_beyond(solver):
                solver.add_rows(rows)
        if not found.found:
            return found
        values = found.values.copy()
        values[self.cost] = self.at(values[self.accepted])
        return replace(found, values=values, duals=None, reduced_costs=None)

    def flattened(self, solver: Solver, values: Floats) -> Solver:
        """The LP in which each step is flat, at its price in an optimal solution."""
        if not (squares := self._squares(solver)).columns.size:
            return solver
        flat = self._without_costs(solver)
        flat.set_objective(squares.costs_at(flat.program, values), flat.program.sense, flat.program.offset)
        return flat

    def has_tangents(self, solver: Solver) -> bool:
        return bool(np.isfinite(solver.program.row_lower[solver.rows(TANGENTS)[0]]).any())

    def add_tangents(self, solver: Solver, mw: Floats) -> None:
        """Bounds each cost by its tangent at some MW, unless the bound there is exact already."""
        (rows, steps), program, room = solver.rows(TANGENTS), solver.program, self.at(mw)
        point = np.zeros(len(program.cost))
        point[self.accepted], point[self.cost] = mw, room
        np.minimum.at(room, steps, program.matrix[rows] @ point - program.row_lower[rows])
        if (new := np.flatnonzero(room > 1e-9 + 1e-12 * self.at(mw))).size:
            factors = np.concatenate([np.ones(len(new)), -(self.steepness * mw)[new]])
            cells = np.tile(np.arange(len(new)), 2), np.concatenate([self.cost[new], self.accepted[new]])
            matrix = sparse.csr_array((factors, cells), (len(new), len(point)))
            solver.add_rows(Rows(TANGENTS, matrix, -self.at(mw)[new], np.full(len(new), np.inf), new))

    def hold(self, solver: Solver, values: Floats) -> None:
        mw = values[self.accepted]
        solver.set_row_bounds(solver.rows(TANGENTS)[0], -np.inf, np.inf)
        solver.set_bounds(self.accepted, mw, mw)
        solver.set_bounds(self.cost, self.at(mw), self.at(mw))

    def let_go(self, solver: Solver) -> None:
        solver.set_bounds(self.accepted, self.lower, self.upper)
        solver.set_bounds(self.cost, 0.0, np.inf)

    def _squares(self, solver: Solver) -> Squares:
        weight = np.abs(solver.program.cost[self.cost])
        return Squares(self.accepted[weight > 0], (weight * self.steepness)[weight > 0])

    def _without_costs(self, solver: Solver) -> Solver:
        plain = solver.copy()
        plain.set_row_bounds(plain.rows(TANGENTS)[0], -np.inf, np.inf)
        plain.set_costs(self.cost, 0.0)
        plain.set_bounds(self.cost, 0.0, np.inf)
        if self.is_continuous:
            plain.set_bounds(self.accepted, self.lower, self.upper)
        return plain


def slope_costs(problem: Problem) -> SlopeCosts | None:
    if not problem.inputs.settings(AuctionSettings).sloped_steps:
        return None
    accepted, cost = problem.variables["accepted"], problem.variables["slope_cost"]
    if not (steps := np.flatnonzero((cost.columns >= 0) & (accepted.columns >= 0))).size:
        return None
    first, last, mw = (problem.inputs.tables["bids"].numbers(c)[steps] for c in ("price", "price_to", "mw"))
    return SlopeCosts(
        accepted.columns[steps],
        cost.columns[steps],
        np.abs(last - first) / mw,
        accepted.lower[steps],
        accepted.upper[steps],
        accepted.type == "continuous",
    )


def optimum(problem: Problem, solver: Solver, guess: Floats | None = None) -> Solution:
    """Solves an LP of any market, with sloped steps or without."""
    costs = slope_costs(problem)
    return costs.optimum(solver, guess) if costs else solver.solve()


def flattened(problem: Problem, solver: Solver, values: Floats) -> Solver:
    costs = slope_costs(problem)
    return costs.flattened(solver, values) if costs else solver


def with_flat_steps(outcome: Outcome) -> Outcome:
    flat = flattened(outcome.problem, outcome.fixed, outcome.solution.values)
    return outcome if flat is outcome.fixed else replace(outcome, fixed=flat)
