"""The best acceptance of blocks and complex orders in which none loses money, or else the fewest do.

An acceptance that no prices support is cut off, and the market is solved again. Rejecting the losers one
round after another gives an early answer, against which the bound closes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt import InputError, SolverError
from clearwatt.api import Floats, Indices, Inputs, Outcome, Problem, Rows, Solution, Solver, progress
from clearwatt_auction._blocks.conditional import ConditionalOrders, has_conditional_orders, switches
from clearwatt_auction._blocks.regions import Regions
from clearwatt_auction._blocks.support import Losses
from clearwatt_auction._blocks.thresholds import Thresholds
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.choice import has_marginal_rule
from clearwatt_auction._pricing.price_choice import PriceChoice
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._slopes.costs import optimum, with_flat_steps
from clearwatt_auction._slopes.search import with_exact_slopes
from clearwatt_auction._storage.modes import with_modes_free

MAX_ROUNDS = 200
_PROGRESS_EVERY = 10


def rejects_losing_blocks(inputs: Inputs) -> bool:
    """Whether an order that would lose money is rejected, rather than accepted and made whole."""
    return (
        has_conditional_orders(inputs)
        and not inputs.settings(AuctionSettings).make_whole
        and has_marginal_rule(inputs)
    )


def refuse_other_methods(problem: Problem) -> None:
    inputs = problem.inputs
    if rejects_losing_blocks(inputs) and inputs.document.method != "optimize":
        orders = "blocks" if len(inputs.tables["blocks"]) else "complex orders"
        raise InputError(
            f"the method `{inputs.document.method}` cannot reject the {orders} that would lose money",
            inputs.position("method"),
            "set `auction.make_whole: true`, so that they are accepted and paid their loss",
        )


def without_losing_blocks(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    first = proceed()
    if not (first.found and rejects_losing_blocks(problem.inputs)):
        return first
    verdict = _verdict(problem, solver, first.values)
    return _Search(problem, solver, proceed).run(first, verdict) if verdict.losses.losing.any() else first


@dataclass(frozen=True, eq=False)
class _Verdict:
    solution: Solution
    """The best one with the same whole numbers."""
    losses: Losses
    prices: Callable[[], Floats]


def _verdict(
    problem: Problem, solver: Solver, values: Floats, excused: NDArray[np.bool_] | bool = False
) -> _Verdict:
    fixed = solver.fixed(values)
    fixed.deadline = np.inf
    if not (solution := optimum(problem, fixed, values)).found:
        raise SolverError(f"the model is {solution.status} once its blocks are fixed")
    clearing = Clearing(with_modes_free(with_flat_steps(Outcome(problem, solver, fixed, solution))))
    choice = PriceChoice(clearing, clearing.outcome.fixed, solution.values)
    return _Verdict(solution, choice.support_blocks(excused), lambda: choice.least()[0])


class _Search:
    def __init__(self, problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> None:
        self.problem, self.solver, self.proceed = problem, solver, proceed
        self.accepted, self.plain = switches(problem), solver.copy()
        self.plain.gap, orders = 0.0, ConditionalOrders(problem.inputs)
        self.regions, count = Regions(problem, solver.program, orders), len(self.accepted)
        self.excused = solver.add_columns(np.zeros(count), np.ones(count), integer=True)
        self.thresholds = Thresholds(problem, solver, orders, self.excused)
        self.cuts: list[int] = []
        self.excuses = self._add_row(self.excused, -np.ones(count), 0.0)

    def run(self, first: Solution, verdict: _Verdict) -> Solution:
        try:
            best, bound = self._search(verdict, first.bound)
        finally:
            # The rows hold for this objective only, and the solver is kept.
            self.thresholds.remove()
            self.solver.set_row_bounds(self.cuts, -np.inf, np.inf)
            self.solver.set_bounds(self.excused, 0.0, 0.0)
        values = np.zeros(len(self.solver.program.cost))
        values[: self.excused[0]] = (best or first).values[: self.excused[0]]
        return self.solver.judged(replace(best or first, values=values), bound if best else np.nan)

    def _search(self, verdict: _Verdict, bound: float) -> tuple[Solution | None, float]:
        best, program = self._by_rejecting_losers(verdict), self.solver.program
        for number in range(1, MAX_ROUNDS + 1):
            if not self.solver.time_left or (best and self.solver.judged(best, bound).status == "optimal"):
                break
            if number % _PROGRESS_EVERY == 0:
                progress.info("blocks: %d acceptances cut off, bound %s", number, f"{bound:,.2f}")
            self._cut_off(verdict)
            latest = self._solved(best)
            if latest.status == "infeasible":
                if best:
                    return best, best.objective
                latest, bound = self._with_more_excuses(), np.nan
            if not latest.found:
                break
            bound = program.sign * float(np.fmax(program.sign * bound, program.sign * latest.bound))
            verdict = self._judge(latest)
            if not verdict.losses.losing.any():
                return program.best(best, verdict.solution), bound
            could_win = program.best(best, verdict.solution) is verdict.solution
            if could_win and number.bit_count() == 1 and (repaired := self._by_rejecting_losers(verdict)):
                best = program.best(best, repaired)
        return best, bound

    def _solved(self, start: Solution | None) -> Solution:
        if start:
            self.solver.set_start(start.values[: self.excused[0]])
        return self.proceed()

    def _judge(self, found: Solution) -> _Verdict:
        """An acceptance is judged with the rest of the market at its best, whatever the thresholds asked."""
        excused, values = found.values[self.excused] > 0.5, found.values
        if not self.thresholds.are_used:
            return _verdict(self.problem, self.solver, values, excused)
        values = values[: self.excused[0]]
        if self.plain.program.integer.sum() > len(self.accepted):
            self.plain.set_bounds(self.accepted, values[self.accepted], values[self.accepted])
            rest = with_exact_slopes(self.problem, self.plain, self.plain.solve)
            values = rest.values if rest.found else values
        return _verdict(self.problem, self.plain, values, excused)

    def _by_rejecting_losers(self, verdict: _Verdict) -> Solution | None:
        program, accepted = self.solver.program, self.accepted
        try:
            for _ in accepted:
                rejected = accepted[verdict.losses.losing]
                self.solver.set_bounds(rejected, program.lower[rejected], program.lower[rejected])
                if (program.lower[rejected] > 0).all() or not (solution := self.proceed()).found:
                    break
                if not (verdict := self._judge(solution)).losses.losing.any():
                    return verdict.solution
            return None
        finally:
            self.solver.set_bounds(accepted, program.lower[accepted], program.upper[accepted])

    def _cut_off(self, verdict: _Verdict) -> None:
        """Where some blocks cannot all be supported, one of them is excused or a block near them changes."""
        taken = verdict.solution.values[self.accepted] > 0.5
        for involved, near in self.regions.conflicts(verdict.losses, taken):
            columns = np.concatenate([self.accepted[near], self.excused[involved]])
            factors = np.concatenate([np.where(taken[near], -1.0, 1.0), np.ones(involved.sum())])
            self._add_row(columns, factors, 1.0 - taken[near].sum())
        self.thresholds.refine(verdict.losses.losing, verdict.prices)

    def _with_more_excuses(self) -> Solution:
        """No acceptance keeps every block from losing, so as few as can be are let lose."""
        self.solver.set_row_bounds(self.excuses, -np.inf, np.inf)
        counting = self.solver.copy(
            cost=np.zeros(len(self.solver.program.cost)), offset=0.0, sense="minimize"
        )
        counting.set_costs(self.excused, 1.0)
        if (fewest := counting.solve(gap=0.0)).status != "optimal":
            return Solution("no_solution")
        self.solver.set_row_bounds(self.excuses, -round(fewest.objective), np.inf)
        return self.proceed()

    def _add_row(self, columns: Indices, factors: Floats, at_least: float) -> int:
        matrix = sparse.csr_array((factors, columns, [0, len(columns)]), (1, len(self.solver.program.cost)))
        rows = Rows("losing_blocks", matrix, np.array([at_least]), np.array([np.inf]))
        self.cuts += self.solver.add_rows(rows).tolist()
        return self.cuts[-1]
