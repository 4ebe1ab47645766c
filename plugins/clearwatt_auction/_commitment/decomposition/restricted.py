"""Solves the relaxation of a large fleet as a series of small LPs, each of which proves a bound.

Most of what a unit does is plain from the prices. So each LP holds still every column that has not lately
wanted to move. Its duals then price every unit by itself, which gives the Lagrangian bound, and shows which
columns must be let go.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Problem, Solver
from clearwatt_auction._commitment.decomposition import covers
from clearwatt_auction._commitment.decomposition.price_box import PriceBox
from clearwatt_auction._commitment.decomposition.units import NoScheduleError, Units
from clearwatt_auction._commitment.relaxation import guessed_duals

NEVER_MOVED = 1000
_FIRST_PRICES = (0.9, 1.1, 1.0)
"""As multiples of the guess."""
_TAMING = 8.0
_STILL = 1e-7


class Restricted:
    """It minimises: its figures are the market's times `sign`."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        program = solver.program
        self.units, self.sign = Units(problem, program), program.sign
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.solver, self._covers = solver.relaxed(), covers.Covers(problem, program)
        self.solver.deadline = np.inf
        self.solver.set_objective(self.sign * program.cost, "minimize", self.sign * program.offset)
        self._unshared = np.append(
            self.units.own_rows, program.elimination.rows if program.elimination else []
        )
        rows = np.setdiff1d(np.flatnonzero(program.row_lower == program.row_upper), self._unshared)
        guess = self.sign * guessed_duals(problem, solver)
        level = max(float(np.abs(guess).max()), 1e-3)
        self.box = PriceBox(self.solver, rows, guess[rows], 0.1 * level)
        # A requirement that is guessed to be free might not be, so the dearer trial gives it a price.
        raised = 0.02 * level * (np.isin(np.arange(len(guess)), rows) & (guess == 0))
        trials = [self.units.best(self._costs(k * guess + raised * (k > 1)))[0] for k in _FIRST_PRICES]
        self.values, self.objective = trials[-1], np.inf
        self.rounds_still = np.where(np.ptp(trials, axis=0) > _STILL, 0, NEVER_MOVED)
        self._may_rest = (self.units.owner < 0) & (self.lower == 0) & np.isfinite(self.upper)
        """Columns that are no unit's, and stay at zero unless a price wants them, as unserved demand does."""
        self._boxed, self._dearest = rows, level / 2
        self.is_feasible = self.was_cut = False

    def round(self, rounds_free: int, cutting: bool = False) -> float:
        """Solves one LP, and gives the bound that its duals prove within `lower` and `upper`.

        A column is free if it has wanted to move within so many rounds.
        """
        solver, units, width = self.solver, self.units, len(self.lower)
        free = (self.rounds_still < rounds_free) | ((units.owner < 0) & ~self._may_rest)
        solver.set_bounds(
            np.arange(width), *(np.where(free, end, self.values) for end in (self.lower, self.upper))
        )
        solver.forget()
        found, is_unbroken = solver.solve_roughly()
        if found.status == "infeasible" and not free.all():
            return self._round_with_more_free(rounds_free, cutting)
        if found.duals is None:
            raise NoScheduleError
        values, cost = found.values[:width], self._costs(self._tamed(found.duals))
        wanted, least = units.best(cost)
        regret = units.totals(cost * values) - least
        moves = units.columns_of(regret > 1e-8 * abs(found.objective)) & (np.abs(wanted - values) > _STILL)
        gains = self._gains_of_others(cost, values)
        moves |= gains > 1e-9 * abs(found.objective)
        moves |= np.abs(values - self.values) > _STILL
        moves |= free & (values > self.lower + _STILL) & (values < self.upper - _STILL)
        self.rounds_still, self.values = np.where(moves, 0, self.rounds_still + 1), values
        self.box.follow(found)
        self.objective, self.is_feasible = found.objective, is_unbroken and self.box.is_met
        self.was_cut = cutting and self._cut(found.duals)
        return float(found.objective - regret.sum() - gains.sum())

    def apply_limits(self) -> None:
        """Holds each unit's own problem to `lower` and `upper`, after they have changed."""
        for unit in self.units.each:
            unit.limit(self.lower, self.upper)

    def _round_with_more_free(self, rounds_free: int, cutting: bool) -> float:
        """A new row cannot be met by what is free: first all that ever moved is let go, and then the rest."""
        has_moved = self.rounds_still < NEVER_MOVED
        self.rounds_still[has_moved if (self.rounds_still[has_moved] >= rounds_free).any() else ...] = 0
        return self.round(rounds_free, cutting)

    def _cut(self, duals: Floats) -> bool:
        program = self.solver.program
        rows = np.setdiff1d(np.flatnonzero(np.abs(duals) > 1e-7), self._unshared)
        rows = np.setdiff1d(
            rows[program.row_lower[rows] < program.row_upper[rows]], self.solver.rows(covers.NAME)[0]
        )
        if cuts := self._covers.broken(program, rows, duals[rows], self.values):
            self.solver.add_rows(cuts)
            cut = (
                self.units.totals(np.bincount(cuts.matrix.indices, cuts.matrix.data > 0, len(self.lower))) > 0
            )
            self.rounds_still[self.units.columns_of(cut)] = 0
        return cuts is not None

    def _costs(self, duals: Floats) -> Floats:
        """Each column's cost, less what it earns in the shared rows."""
        program = self.solver.program
        shared = np.pad(duals, (0, len(program.row_lower) - len(duals)))
        shared[self.units.own_rows] = 0.0
        cost = program.cost - shared @ program.matrix
        if program.elimination:
            cost = program.elimination.substituted(sparse.csr_array(cost[None])).toarray()[0]
        return np.asarray(cost[: len(self.lower)])

    def _tamed(self, duals: Floats) -> Floats:
        """A limit that the few free columns cannot meet has a huge dual, which would free all the rest."""
        tamed = np.clip(duals, -self._dearest, self._dearest)
        tamed[self._boxed], self._dearest = duals[self._boxed], self._dearest * _TAMING
        return tamed

    def _gains_of_others(self, cost: Floats, values: Floats) -> Floats:
        """What each column that is no unit's would gain at its best limit."""
        at, gains = (self.units.owner < 0) & (np.abs(cost) > _STILL), np.zeros(len(cost))
        gains[at] = cost[at] * (values[at] - np.where(cost[at] > 0, self.lower[at], self.upper[at]))
        return gains
