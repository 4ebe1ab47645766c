"""The best acceptance of blocks in which, at marginal prices, none loses money.

An acceptance that no prices support is cut off, and the market is solved again. Rejecting the losers one
round after another gives an early answer, against which the bound closes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from clearwatt import InputError
from clearwatt.api import Floats, Inputs, Problem, Rows, Solution, Solver, progress
from clearwatt_auction._blocks.support import Withdrawal, best_withdrawal
from clearwatt_auction._other_rules import has_only_standard_rules, may_be_held_back
from clearwatt_auction._pricing.choice import has_marginal_rule
from clearwatt_auction._settings import AuctionSettings

MAX_ROUNDS = 200
_PROGRESS_EVERY = 10


def rejects_losing_blocks(inputs: Inputs) -> bool:
    """Whether a block that would lose money is rejected, rather than accepted and made whole."""
    return (
        "block_orders" in inputs.tables
        and not inputs.settings(AuctionSettings).make_whole
        and has_marginal_rule(inputs)
    )


def refuse_other_methods(problem: Problem) -> None:
    inputs = problem.inputs
    if rejects_losing_blocks(inputs) and inputs.document.method != "optimize":
        raise InputError(
            f"the method `{inputs.document.method}` cannot reject the blocks that would lose money",
            inputs.position("method"),
            "set `auction.make_whole: true`, so that they are accepted and paid their loss",
        )


def without_losing_blocks(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    first = proceed()
    if not (first.found and rejects_losing_blocks(problem.inputs)):
        return first
    withdrawal = best_withdrawal(problem, solver, first.values)
    if withdrawal is None:
        return first
    search = _Search(problem, solver, proceed)
    try:
        return search.run(first, withdrawal)
    finally:
        # The cuts hold for this objective only, and the solver is kept.
        solver.set_row_bounds(search.cuts, -np.inf, np.inf)


@dataclass
class _Search:
    problem: Problem
    solver: Solver
    proceed: Callable[[], Solution]
    cuts: list[int] = field(default_factory=list)

    def run(self, first: Solution, withdrawal: Withdrawal) -> Solution:
        best, latest, bound = self._by_rejecting_losers(withdrawal), first, first.bound
        for number in range(1, MAX_ROUNDS + 1):
            if not self.solver.time_left or (best and self._judged(best, bound).status == "optimal"):
                break
            if number % _PROGRESS_EVERY == 0:
                progress.info(
                    "blocks: %d acceptances cut off for their losses, bound %s", number, f"{bound:,.2f}"
                )
            self._cut_off(latest, withdrawal)
            latest = self.proceed()
            if latest.status == "infeasible":
                # With no acceptance that prices support, the best one stands and its blocks are made whole.
                return self._judged(best, best.objective) if best else first
            if not latest.found:
                break
            bound = self._sign * float(np.fmax(self._sign * bound, self._sign * latest.bound))
            if (losers := best_withdrawal(self.problem, self.solver, latest.values)) is None:
                best = min(best or latest, latest, key=lambda found: self._sign * found.objective)
                break
            withdrawal = losers
        return self._judged(best, bound) if best else Solution("feasible", first.values, first.objective)

    @property
    def _sign(self) -> float:
        return 1.0 if self.solver.program.sense == "minimize" else -1.0

    @property
    def _accepted(self) -> np.typing.NDArray[np.intp]:
        return self.problem.variables["block_accepted"].columns

    def _judged(self, best: Solution, bound: float) -> Solution:
        """The solution with the bound on all supported acceptances, and the status that this earns it."""
        bound = best.objective if self._sign * bound > self._sign * best.objective else bound
        solution = Solution("feasible", best.values, best.objective, bound)
        proved = solution.gap is not None and (
            solution.gap <= self.solver.gap or abs(best.objective - bound) <= 1e-6
        )
        return replace(solution, status="optimal") if proved else solution

    def _by_rejecting_losers(self, withdrawal: Withdrawal | None) -> Solution | None:
        program, accepted, solution = self.solver.program, self._accepted, None
        try:
            for _ in range(len(accepted) + 1):
                if withdrawal is None:
                    return solution
                rejected = accepted[withdrawal.blocks]
                self.solver.set_bounds(rejected, program.lower[rejected], program.lower[rejected])
                if not (solution := self.proceed()).found:
                    break
                withdrawal = best_withdrawal(self.problem, self.solver, solution.values)
            return None
        finally:
            self.solver.set_bounds(accepted, program.lower[accepted], program.upper[accepted])

    def _cut_off(self, solution: Solution, withdrawal: Withdrawal) -> None:
        """Demands that an accepted block be rejected or, unless that cannot help, a rejected one accepted.

        An acceptance that prices support is no worse than any withdrawal from it. So if a withdrawal from
        this one beats the bound, no larger acceptance is supported (Madani and Van Vyve's cut).
        """
        taken: Floats = np.round(solution.values[self._accepted])
        beats_bound = solution.gap == 0 or self._sign * (withdrawal.objective - solution.bound) < 0
        changes = -taken if beats_bound and self._blocks_answer_only_to_prices() else 1 - 2 * taken
        row = np.zeros((1, len(self.solver.program.cost)))
        row[0, self._accepted] = changes
        cut = Rows("losing_blocks", sparse.csr_array(row), np.array([1 - taken.sum()]), np.array([np.inf]))
        self.cuts += self.solver.add_rows(cut).tolist()

    def _blocks_answer_only_to_prices(self) -> bool:
        inputs = self.problem.inputs
        rows = inputs.codes("blocks", "unit"), inputs.codes("blocks", "period")
        return (
            has_only_standard_rules(inputs)
            and self.solver.program.integer.sum() == len(self._accepted)
            and not may_be_held_back(inputs)[rows].any()
        )
