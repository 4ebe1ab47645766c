"""Chooses among the duals of an LP, which are often not unique."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from clearwatt._compiler.values import Floats, Indices, widened
from clearwatt._errors import SolverError
from clearwatt._solving.limits import at_limits
from clearwatt._solving.moves import optimal_moves
from clearwatt._solving.program import Program, Rows, Solution
from clearwatt._solving.solver import Solver
from clearwatt._solving.squares import Squares

_NO_GAIN = 1e-7
_NONE = np.zeros(0, dtype=np.intp)


class OptimalDuals:
    """All the duals that support an optimal solution of an LP, as an LP of their own.

    A dual is the rise in cost, or the fall in gain, as a row's limit rises. The unknowns are the steps from
    one set of duals, so that rounding cannot leave the LP without a solution. That set is the one of
    `solved`, which is any optimal solution of the program.
    """

    def __init__(self, program: Program, values: Floats, solved: Solution | None = None) -> None:
        solved = solved or Solver(program).solve_once()
        if solved.duals is None:
            raise SolverError(f"no prices support the solution, since the model is {solved.status}")
        cost, self._known = program.sign * program.cost, program.sign * solved.duals
        if cost @ (values - solved.values) > 1e-6 + 1e-7 * (np.abs(cost) @ np.abs(values)):
            raise SolverError("no prices support the solution, so it is not optimal")
        typical = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
        self._scale = float(2.0 ** np.clip(np.floor(np.log2(16 / typical)), 0, 20))
        duals, reduced = self._known * self._scale, (cost - program.matrix.T @ self._known) * self._scale
        activity, size = program.matrix @ values, abs(program.matrix) @ np.abs(values)
        row_low, row_high = at_limits(activity, program.row_lower, program.row_upper, size)
        low, high = at_limits(values, program.lower, program.upper, np.abs(values))
        rows, free, self._lift, matrix = _tight_part(program, row_low | row_high, ~(low & high))
        self._face = Program(
            cost=np.zeros(len(rows)),
            lower=np.where(row_high, -np.inf, -np.maximum(duals, 0.0))[rows],
            upper=np.where(row_low, np.inf, -np.minimum(duals, 0.0))[rows],
            integer=np.zeros(len(rows), dtype=bool),
            matrix=sparse.csr_array(matrix.T.tocsr()[free]),
            row_lower=np.where(low, -np.inf, np.minimum(reduced, 0.0) * high)[free],
            row_upper=np.where(high, np.inf, np.maximum(reduced, 0.0) * low)[free],
        )
        self.failed = False
        """Whether `least` had to give duals that clear, but that may not be the least."""

    def restrict(self, prices: sparse.csr_array, lower: Floats, upper: Floats) -> bool:
        """Keeps only the duals for which `prices @ duals` is within limits, if there are any."""
        face, known = self._face, prices @ self._known
        narrower = replace(
            face,
            matrix=sparse.vstack([face.matrix, self._on_face(prices)], format="csr"),
            row_lower=np.append(face.row_lower, (lower - known) * self._scale),
            row_upper=np.append(face.row_upper, (upper - known) * self._scale),
        )
        try:
            exist = Solver(narrower).solve().found
        except SolverError:
            return False
        self._face = narrower if exist else face
        return exist

    def _hold(self, prices: sparse.csr_array, chosen: Floats) -> bool:
        """`restrict` to prices that some of the duals give. On a large grid, few could be otherwise."""
        weights = self._on_face(prices)
        try:
            varying = _varying(Solver(self._face), weights / (np.abs(weights.data).max(initial=0.0) or 1.0))
        except SolverError:
            return False
        return self.restrict(prices[varying], chosen[varying], chosen[varying])

    def least_shortfall(
        self, prices: sparse.csr_array, lower: Floats, covers: sparse.csr_array, costs: Floats
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Keeps the duals for which `prices @ duals + covers @ shortfalls >= lower` costs the least.

        It gives those shortfalls, which are not negative, and the rows that make them necessary.
        """
        solver = Solver(self._face)
        columns = solver.add_columns(np.zeros(len(costs)), np.full(len(costs), np.inf))
        matrix = sparse.hstack([self._on_face(prices), covers], format="csr")
        needed = (lower - prices @ self._known) * self._scale
        rows = solver.add_rows(Rows("covered", matrix, needed, np.full(len(lower), np.inf)))
        solver.set_costs(columns, costs)
        if (best := solver.solve()).duals is None:
            raise SolverError(f"the search for the least shortfall is {best.status}")
        face = optimal_moves(solver, best, _NO_GAIN).program
        self._face, self._known = replace(face, cost=0 * face.cost), self._after(best.values)
        return best.values[columns] / self._scale, np.abs(best.duals[rows]) > _NO_GAIN

    def ranges(self, prices: sparse.csr_array) -> tuple[Floats, Floats]:
        """The least and the greatest value of each of `prices @ duals`, which may be infinite."""
        weights, solver = self._on_face(prices), Solver(self._face)
        size = np.abs(weights.data).max(initial=0.0) or 1.0
        ends, varying = (
            np.tile(weights @ _extreme(solver, weights, _NONE)[0].values, (2, 1)),
            _varying(solver, weights / size),
        )
        # Prices that nothing joins are pushed to their ends together.
        terms = sparse.vstack([weights[varying], self._face.matrix], format="csr")
        graph = sparse.block_array([[None, terms], [sparse.csr_array(terms.shape[::-1]), None]])
        part = connected_components(graph, directed=False)[1][: len(varying)]
        while varying.size:
            first = np.unique(part, return_index=True)[1]
            for end, direction in enumerate((1.0, -1.0)):
                best, bounded = _extreme(solver, weights * (direction / size), varying[first])
                ends[end, varying[first]] = -direction * np.inf
                ends[end, bounded] = weights[bounded] @ best.values
            varying, part = np.delete(varying, first), np.delete(part, first)
        ends[:, np.diff(weights.indptr) == 0] = [[-np.inf], [np.inf]]
        low, high = prices @ self._known + ends / self._scale
        return low, high

    def keep_nearest(self, prices: sparse.csr_array, targets: Floats) -> None:
        """Keeps the duals for which `prices @ duals` has the least sum of squares from some targets."""
        if self.restrict(prices, targets, targets):
            return
        solver, weights = Solver(self._face), self._on_face(prices)
        wanted = (targets - prices @ self._known) * self._scale
        # The known duals are among those that are left, so the nearest are no farther.
        reach = np.full(len(wanted), 1 + np.linalg.norm(wanted))
        misses = solver.add_columns(-reach, reach)
        matrix = sparse.hstack([weights, -sparse.eye_array(len(wanted))], format="csr")
        solver.add_rows(Rows("missed", matrix, wanted, wanted))
        if not (best := Squares(misses, np.ones(len(misses))).solve(solver)).found:
            raise SolverError(f"the search for the nearest prices is {best.status}")
        nearest = targets + best.values[misses] / self._scale
        self.failed |= not self.restrict(prices, nearest, nearest)

    def _on_face(self, prices: sparse.csr_array) -> sparse.csr_array:
        return widened(sparse.csr_array(prices @ self._lift), len(self._face.cost))

    def _after(self, steps: Floats) -> Floats:
        return np.asarray(self._known + self._lift @ steps[: self._lift.shape[1]] / self._scale)

    def least(self, prices: sparse.csr_array, ties: Floats | None = None) -> tuple[Floats, Floats]:
        """The values of `prices @ duals` that have the least sum, and duals of all rows that give them.

        A price that nothing bounds below is made as high as it can be, and one with no bound at all is NaN.
        Of several sets with the least sum, the one with the least `ties @ prices` is taken.
        """
        weights = self._on_face(prices)
        weights /= np.abs(weights.data).max(initial=0.0) or 1.0
        solver, unset, duals = Solver(self._face), np.arange(prices.shape[0]), self._known.copy()
        try:
            # A price may get a bound only once its neighbours are settled at their greatest.
            for direction in (1.0, -1.0, 1.0):
                best, bounded = _extreme(solver, weights * direction, unset)
                steps = best.values
                if ties is not None and bounded.size:
                    steps = _untied(solver, best, (ties[bounded] * direction) @ weights[bounded])
                duals = self._after(steps)
                if not (unset := np.setdiff1d(unset, bounded)).size:
                    break
                settled = weights[bounded] @ steps
                solver.add_rows(Rows("settled", weights[bounded], settled, settled))
        except SolverError:
            self.failed, unset = True, unset[:0]
        found = prices @ duals
        found[unset] = np.nan
        return found, duals


def _tight_part(
    program: Program, is_tight: NDArray[np.bool_], is_free: NDArray[np.bool_]
) -> tuple[Indices, Indices, sparse.csr_array, sparse.csr_array]:
    """The rows whose duals may be chosen, the columns that limit them, how all duals follow, and those rows.

    The duals of an elimination's equations are not chosen, but follow from those of the other rows.
    """
    elimination = program.elimination if program.elimination and program.elimination.suits(program) else None
    if elimination:
        is_tight[elimination.rows] = is_free[elimination.columns] = False
    rows, identity = np.flatnonzero(is_tight), sparse.eye_array(len(is_tight), format="csr")
    lift, matrix = identity[rows], program.matrix[rows]
    if elimination:
        lift = lift - elimination.multipliers(matrix) @ identity[elimination.rows]
        matrix = elimination.substituted(matrix)
    return rows, np.flatnonzero(is_free), sparse.csr_array(lift.T), matrix


def _extreme(solver: Solver, weights: sparse.csr_array, among: Indices) -> tuple[Solution, Indices]:
    """Minimises the sum of those prices that have a least value, and says which they are."""
    among = among[np.diff(weights.indptr)[among] > 0]
    while True:
        solver.set_objective(np.asarray(weights[among].sum(axis=0)), "minimize")
        if (solution := solver.solve()).found:
            return solution, among
        falling = _falling(solver.program, weights[among]) if solution.status == "unbounded" else None
        if falling is None or not falling.any():
            raise SolverError(f"the choice among prices is {solution.status}")
        among = among[~falling]


def _varying(solver: Solver, weights: sparse.csr_array) -> Indices:
    """The prices that have more than one value. The others are those of which a random mix has only one."""
    everything, random = np.arange(weights.shape[0]), np.random.default_rng(0)
    steady = everything[np.diff(weights.indptr) > 0]
    while steady.size:
        mix = sparse.csr_array(sparse.diags_array(random.uniform(1, 2, len(everything))) @ weights)
        low, bounded = _extreme(solver, mix, steady)
        high, bounded = _extreme(solver, -mix, bounded)
        same = bounded[np.abs(weights[bounded] @ (high.values - low.values)) <= 1e-9]
        if len(same) == len(steady):
            break
        steady = same
    return np.setdiff1d(everything, steady)


def _falling(face: Program, weights: sparse.csr_array) -> NDArray[np.bool_]:
    """The prices that fall along a direction in which their sum falls without end."""

    def cone(limits: Floats) -> Floats:
        return np.where(np.isinf(limits), limits, 0.0)

    lower, upper, row_lower, row_upper = map(cone, (face.lower, face.upper, face.row_lower, face.row_upper))
    solver = Solver(Program(face.cost, lower, upper, face.integer, face.matrix, row_lower, row_upper))
    solver.add_rows(Rows("step", weights, np.full(weights.shape[0], -1.0), np.full(weights.shape[0], np.inf)))
    ray = solver.solve()
    return np.asarray(weights @ ray.values < -1e-6) if ray.found else np.zeros(weights.shape[0], dtype=bool)


def _untied(solver: Solver, optimum: Solution, cost: Floats) -> Floats:
    """Of the solutions that are as good as this one, the one of least `cost`, if there is such a one."""
    moves = optimal_moves(solver, optimum, _NO_GAIN)
    moves.set_objective(cost, "minimize")
    step = moves.solve()
    return optimum.values + step.values if step.found else optimum.values
