"""Clears the market in the file, with all its rules, on one kept solver whose costs change."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clearwatt import SolverError
from clearwatt.api import Floats, Outcome, Solver, make_solver, search
from clearwatt_auction.api import Clearing, Steps, pricing_rule
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.symmetry import ordering_rows
from clearwatt_bidding._operator import Response, Schedule, optimal, tie_tolerance
from clearwatt_bidding._optima import NUDGES, list_optima

_REMEMBERED = 64


@dataclass(frozen=True, eq=False)
class _ClearingAtBids(Clearing):
    prices: Floats

    @cached_property
    def steps(self) -> Steps:
        return replace(Clearing(self.outcome).steps, price=self.prices)


class GeneralOperator:
    def __init__(self, game: Game, deadline: float) -> None:
        self._game, self.solver = game, make_solver(game.problem)
        self.solver.gap, self.solver.deadline = 0.0, deadline
        self._ordering = ordering_rows(game, self.solver.program)
        self._prices = game.inputs.tables["bids"].numbers("price")
        self._per_price = game.hours * game.money
        self._other_costs = self.solver.program.cost[game.columns] - self._per_price * self._prices[game.rows]
        self._rule = pricing_rule(game.inputs)
        self._optima: dict[bytes, tuple[list[Schedule], bool]] = {}
        self._cheapest: dict[bytes, Schedule] = {}

    def restart(self, deadline: float) -> None:
        self.solver = self.solver.copy()
        self.solver.deadline = deadline

    def cheapest(self, bids: Floats) -> Schedule:
        if (key := bids.tobytes()) not in self._cheapest:
            if len(self._cheapest) >= _REMEMBERED:
                self._cheapest.clear()
            self._cheapest[key] = self._solve(self.solver, bids)
        return self._cheapest[key]

    def respond(self, bids: Floats) -> Response:
        return self._favouring(bids, 1.0)

    def respond_worst(self, bids: Floats) -> Response:
        return self._favouring(bids, -1.0)

    def repriced(self, schedule: Schedule, bids: Floats) -> Response:
        game, prices = self._game, np.zeros(len(bids))
        if not game.paid_as_bid:
            self._set_bids(self.solver, bids)
            values = self._widened(schedule.detail, self.solver)
            fixed = self.solver.fixed(values)
            solution = replace(optimal(fixed.solve()), values=values)
            offered = self._prices.copy()
            offered[game.rows] = bids
            clearing = _ClearingAtBids(Outcome(game.problem, self.solver, fixed, solution), offered)
            prices = np.nan_to_num(self._rule.price(clearing).at_unit[game.position])
        mwh = game.hours * game.bidder.in_blocks(schedule.mwh.sum(axis=1) / game.hours)
        return Response(
            bids, schedule.cost_at(bids), mwh, schedule.detail, prices, game.profit(bids, mwh, prices)
        )

    def decisions(self, schedule: Schedule) -> dict[str, Floats]:
        return {
            name: variable.at(schedule.detail)
            for name, variable in self._game.problem.variables.items()
            if name == "output" or variable.type != "continuous"
        }

    def optima(self, bids: Floats) -> tuple[list[Schedule], bool]:
        """An optimum for each choice of the whole numbers that has one, and whether that is all of them."""
        if (key := bids.tobytes()) not in self._optima:
            if len(self._optima) >= _REMEMBERED:
                self._optima.clear()
            self._optima[key] = self._list_optima(bids)
        return self._optima[key]

    def _list_optima(self, bids: Floats) -> tuple[list[Schedule], bool]:
        """Ordering identical units slows the solver, so it is done only here."""
        first, solver = self.cheapest(bids), self.solver
        if self._ordering:
            solver = solver.copy()
            solver.add_rows(self._ordering)
            first = self._solve(solver, bids)
        return list_optima(solver, first, self._solve)

    def _favouring(self, bids: Floats, favour: float) -> Response:
        if self._game.paid_as_bid:
            margins = favour * (bids - self._game.bidder.costs)
            return self._leaning(self.solver, self.repriced(self.cheapest(bids), bids), margins)
        optima, complete = self.optima(bids)
        responses = [response for optimum in optima for response in self._dispatches(optimum, favour)]
        best = max(responses, key=lambda response: favour * response.profit)
        return replace(best, settled=complete and all(response.settled for response in responses))

    def _dispatches(self, optimum: Schedule, favour: float) -> Iterator[Response]:
        """The optimum, and the dispatch of the same units that suits the bidder at its prices."""
        game = self._game
        yield (priced := self.repriced(optimum, optimum.bids))
        fixed = self.solver.fixed(self._widened(optimum.detail, self.solver))
        for prices in (priced.prices[:, None], optimum.bids)[: 1 + game.made_whole]:
            yield self._leaning(fixed, priced, favour * (prices - game.bidder.costs))

    def _leaning(self, solver: Solver, optimum: Response, margins: Floats) -> Response:
        """The optimum with the most `margins` times energy.

        It is the optimum at bids that are nudged that way, provided it is still one at the true bids.
        """
        if not margins.any():
            return optimum
        for nudge in NUDGES:
            found = self._solve(solver, optimum.bids - nudge * margins / np.abs(margins).max())
            if found.cost_at(optimum.bids) <= optimum.cost + tie_tolerance(optimum.cost):
                gains = ((found.mwh - optimum.mwh) * margins).sum() > 1e-7
                return self.repriced(found, optimum.bids) if gains else optimum
        return replace(optimum, settled=False)

    def _solve(self, solver: Solver, bids: Floats) -> Schedule:
        game = self._game
        self._set_bids(solver, bids)
        if solver.program.integer.any():
            # On a small model this heuristic takes longer than the whole search.
            solver.set_options(mip_heuristic_run_feasibility_jump=False)
            # Solving again with the whole numbers fixed clears their tolerances out of the cost.
            polished = solver.fixed(optimal(search(game.problem, solver)).values).solve()
            if polished.status == "infeasible":
                raise SolverError("the model is infeasible once its whole numbers are fixed")
            values = optimal(polished).values
        else:
            values = optimal(solver.solve()).values
        cost = float(solver.program.cost @ values + solver.program.offset) / game.money
        return Schedule(bids, cost, game.hours * values[game.columns], values)

    def _set_bids(self, solver: Solver, bids: Floats) -> None:
        solver.set_costs(self._game.columns, self._other_costs + self._per_price * bids)

    @staticmethod
    def _widened(values: Floats, solver: Solver) -> Floats:
        width = len(solver.program.cost)
        return np.pad(values[:width], (0, max(width - len(values), 0)))
