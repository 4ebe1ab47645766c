"""Searches among whole numbers with each place's free steps as a few tangents to their curve.

The tangents understate the cost, so the bound is true. They are exact round the margin, and are added to
wherever a solution lands, until its true cost is within the gap.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Indices, Problem, Solution, Solver
from clearwatt_auction._curves.curve import Curve
from clearwatt_auction._other_rules import free_steps
from clearwatt_auction._slopes.costs import TANGENTS, slope_costs

FEWEST_STEPS = 10_000
"""A market with fewer free steps is quicker left to the general search."""

_RELAXED_ROUNDS, _WHOLE_ROUNDS, _FINE_ROUNDS = 3, 8, 30


def over_curves(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    # An elimination has made the search small already, in a way that other columns would undo.
    is_suited = solver.program.integer.any() and solver.program.elimination is None
    if not is_suited or not (steps := steps_in_curves(problem)).size:
        return proceed()
    curves, gap, best = _Curves(problem, solver, steps), solver.gap, None
    for _ in range(_RELAXED_ROUNDS):
        if not (found := curves.solver().relaxed().solve()).found:
            return proceed()
        values = curves.spread(found.values)
    gap *= np.fmin(solver.stake(values) / max(abs(found.objective), 1e-9), 1.0) / 2
    for _ in range(_WHOLE_ROUNDS):
        if not (found := curves.solver().solve(gap=gap)).found:
            return best or found
        if solver.add_violated(values := curves.spread(found.values)):
            break
        cost = float(solver.program.cost @ values + solver.program.offset)
        better = solver.program.best(Solution("feasible", values, cost), best)
        best = solver.judged(better, found.bound, best.bound if best else np.nan)
        if best.status == "optimal" or not solver.time_left:
            return best
    if best:
        solver.set_start(best.values)
    return found if (found := proceed()).found or not best else best


def near_optimum(problem: Problem, solver: Solver) -> Floats | None:
    """Values very near the optimum of an LP, all of whose sloped steps are in curves."""
    curves, values = _Curves(problem, solver, steps_in_curves(problem)), None
    for _ in range(_FINE_ROUNDS):
        if not (found := (small := curves.solver()).solve()).found:
            return None
        values = curves.spread(found.values)
        if curves.width == len(small.program.cost):
            break
    return values


def steps_in_curves(problem: Problem) -> Indices:
    is_large = len(problem.inputs.tables["bids"]) >= FEWEST_STEPS
    steps = np.flatnonzero(free_steps(problem.inputs) if is_large else [])
    return steps if len(steps) >= FEWEST_STEPS else steps[:0]


class _Curves:
    """A step moves with its unit's `output` or `purchase`. Those that then enter rows alike are one curve."""

    def __init__(self, problem: Problem, solver: Solver, steps: Indices) -> None:
        inputs, variables, program = problem.inputs, problem.variables, solver.program
        self._solver, self._costs, width = solver, slope_costs(problem), len(program.cost)
        own, at = (
            variables["accepted"].columns[steps],
            tuple(inputs.codes("bids", c)[steps] for c in ("unit", "period")),
        )
        sells = inputs.tables["bids"].labels("side")[steps] == "sell"
        carrier = np.where(sells, variables["output"].columns[at], variables["purchase"].columns[at])
        cells = np.concatenate([own, carrier]), np.tile(np.arange(len(own)), 2)
        self._moves = sparse.csr_array((np.ones(2 * len(own)), cells), (width, len(own)))

        self._kept, rise = np.ones(width, dtype=bool), np.zeros(width)
        self._kept[own], rows = False, np.ones(len(program.row_lower), dtype=bool)
        if costs := self._costs:
            rise[costs.accepted] = program.cost[costs.cost] * costs.steepness * costs.upper
            self._kept[costs.cost] = self._kept[costs.accepted]
            numbers, sloped = solver.rows(TANGENTS)
            rows[numbers] = self._kept[costs.accepted[sloped]]
        self._drop_idle(rows)
        self._matrix, self._rows = program.matrix[rows], rows

        effects, first = sparse.csc_array(self._matrix @ self._moves), program.cost @ self._moves
        prints = np.random.default_rng(0).uniform(1, 2, effects.shape[0]) @ effects
        order = np.argsort(prints, stable=True)
        kinds = np.split(order, np.flatnonzero(np.diff(prints[order])) + 1)
        self._curves = [Curve(k, first[k], first[k] + rise[own[k]], program.upper[own[k]]) for k in kinds]
        self._effects = effects[:, [kind[0] for kind in kinds]]
        self._curve_of = np.zeros(0, dtype=np.intp)

    def _drop_idle(self, rows: np.typing.NDArray[np.bool_]) -> None:
        """A unit that has nothing but such steps needs neither its column nor the row that sums them."""
        rest = self._solver.program.matrix[:, self._kept]
        sums = np.concatenate(
            [self._solver.rows(name)[0] for name in ("output_is_sold", "purchase_is_bought")]
        )
        alone = sums[np.diff(rest.indptr)[sums] == 1]
        rows[alone] = self._kept[np.flatnonzero(self._kept)[rest.indices[rest.indptr[alone]]]] = False

    @property
    def width(self) -> int:
        return int(self._kept.sum()) + sum(len(curve.levels) for curve in self._curves)

    def solver(self) -> Solver:
        program, kept = self._solver.program, self._kept
        levels, widths = (
            np.concatenate([getattr(c, name) for c in self._curves]) for name in ("levels", "widths")
        )
        self._curve_of = np.repeat(
            np.arange(len(self._curves)), [len(curve.levels) for curve in self._curves]
        )
        small = self._solver.copy(
            cost=np.append(program.cost[kept], levels),
            lower=np.append(program.lower[kept], 0 * widths),
            upper=np.append(program.upper[kept], widths),
            integer=np.pad(program.integer[kept], (0, len(widths))),
            matrix=sparse.hstack([self._matrix[:, kept], self._effects[:, self._curve_of]], format="csr"),
            row_lower=program.row_lower[self._rows],
            row_upper=program.row_upper[self._rows],
        )
        small.blocks, small.sources, small.stakes = [], [], None
        return small

    def spread(self, small: Floats) -> Floats:
        """The market's own solution, from one of the last `solver`. The curves gain tangents there."""
        count, taken = int(self._kept.sum()), np.zeros(self._moves.shape[1])
        for curve, mw in zip(self._curves, np.bincount(self._curve_of, small[count:]), strict=True):
            taken[curve.steps] = curve.filled(mw)
        values: Floats = self._moves @ taken
        values[self._kept] += small[:count]
        if costs := self._costs:
            values[costs.cost] = np.where(
                self._kept[costs.cost], values[costs.cost], costs.at(values[costs.accepted])
            )
        return values
