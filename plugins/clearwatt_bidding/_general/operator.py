"""Clears the market in the file, with all its rules, on one kept solver whose costs change."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np

from clearwatt import SolverError
from clearwatt.api import Floats, Outcome, Solver, make_solver, search
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.settling import prices_and_profit, problem_at, with_ties_shared
from clearwatt_bidding._general.structure import prices_follow_dispatch, separate_periods
from clearwatt_bidding._general.symmetry import ordering_rows
from clearwatt_bidding._general.tied_sales import extreme_sales
from clearwatt_bidding._operator import Response, Schedule, optimal, tie_tolerance
from clearwatt_bidding._optima import NUDGES, list_optima

_REMEMBERED = 64
_MOST_WAYS_TO_BE_PAID = 32


class GeneralOperator:
    def __init__(self, game: Game, deadline: float) -> None:
        self._game, self.solver = game, make_solver(game.problem)
        self.solver.gap, self.solver.deadline = 0.0, deadline
        self._ordering = ordering_rows(game, self.solver.program)
        prices = game.inputs.tables["bids"].numbers("price")
        self._per_price = game.hours * game.money
        self._other_costs = self.solver.program.cost[game.columns] - self._per_price * prices[game.rows]
        self._follows_dispatch = prices_follow_dispatch(game)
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
        game, cost = self._game, schedule.cost_at(bids)
        mwh = game.hours * game.bidder.in_blocks(game.bidder.by_unit(schedule.mwh) / game.hours)
        if game.paid_as_bid:
            return Response(bids, cost, mwh, schedule.detail, 0 * bids, game.profit(bids, mwh, bids))
        fixed = self._fixed(schedule, bids)
        solution = replace(optimal(fixed.solve()), values=self._widened(schedule.detail, fixed))
        outcome = Outcome(problem_at(game, bids), self.solver, fixed, solution)
        return Response(bids, cost, mwh, schedule.detail, *prices_and_profit(game, outcome, bids, mwh))

    def decisions(self, schedule: Schedule) -> dict[str, Floats]:
        game, bidder = self._game, self._game.bidder
        found = {
            name: variable.at(schedule.detail)
            for name, variable in game.problem.variables.items()
            if name in ("output", "accepted") or variable.type != "continuous"
        }
        # The auction puts a unit's steps of one price in the order of their sizes.
        order = np.lexsort(np.broadcast_arrays(bidder.sizes, schedule.bids, bidder.unit_of))
        found["accepted"][game.rows] = np.take_along_axis(found["accepted"][game.rows], order, axis=1)
        return found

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
        responses = [response for optimum in optima for response in self.dispatches(optimum, favour)]
        best = max(responses, key=lambda response: favour * response.profit)
        return replace(best, settled=complete and all(response.settled for response in responses))

    def dispatches(self, optimum: Schedule, favour: float) -> Iterator[Response]:
        """Dispatches of the same units, among which is the one that suits the bidder most, or least."""
        game, bids, fixed = self._game, optimum.bids, self._fixed(optimum, optimum.bids)
        if not self._follows_dispatch:
            yield (priced := self.repriced(optimum, bids))
        else:
            yield (priced := self._shared(fixed, optimum))
            yield from self._at_extremes(fixed, priced, favour)
        ways = product((False, True) if game.made_whole else (False,), repeat=len(game.positions))
        for as_bid in islice(ways, _MOST_WAYS_TO_BE_PAID):
            paid = np.where(np.array(as_bid)[game.bidder.unit_of], bids, priced.prices)
            yield self._leaning(fixed, priced, favour * (paid - game.bidder.costs))
        if next(ways, None):
            yield replace(priced, settled=False)

    def _at_extremes(self, fixed: Solver, ordinary: Response, favour: float) -> Iterator[Response]:
        """What the bidder sells can move the price, so each extreme of its sales is priced."""
        game, missed = self._game, []

        def most_of(weights: Floats) -> Floats:
            missed.append((found := self._most_of(fixed, ordinary, weights)) is None)
            return (found or ordinary).mwh

        groups = separate_periods(game, fixed.program)
        sales, complete = extreme_sales(most_of, game.shape, groups)
        responses = [replace(ordinary, settled=complete and not any(missed))]
        responses += [self._shared(fixed, ordinary, mwh) for mwh in sales]
        yield from responses
        if sales and len(groups) > 1:
            gains = favour * np.array([game.profits(response) for response in responses])
            mixed = ordinary.mwh.copy()
            for group in groups:
                mixed[group] = responses[gains[:, group].sum(axis=1).argmax()].mwh[group]
            yield self._shared(fixed, ordinary, mixed)

    def _shared(self, fixed: Solver, optimum: Schedule, mwh: Floats | None = None) -> Response:
        """With ties shared as in ordinary clearing, apart from any that these sales of the bidder decide."""
        game, bids, held = self._game, optimum.bids, fixed.copy()
        self._set_bids(held, bids)
        if mwh is not None:
            held.set_bounds(game.columns, mwh / game.hours, mwh / game.hours)
        values = with_ties_shared(Outcome(problem_at(game, bids), self.solver, held, optimal(held.solve())))
        return self.repriced(Schedule(bids, optimum.cost, game.hours * values[game.columns], values), bids)

    def _leaning(self, solver: Solver, optimum: Response, margins: Floats) -> Response:
        if (found := self._most_of(solver, optimum, margins)) is None:
            return replace(optimum, settled=False)
        gains = ((found.mwh - optimum.mwh) * margins).sum() > 1e-7
        return self.repriced(found, optimum.bids) if gains else optimum

    def _most_of(self, solver: Solver, optimum: Schedule, weights: Floats) -> Schedule | None:
        """The optimum with the most `weights` times energy.

        It is the optimum at bids that are nudged that way, provided it is still one at the true bids.
        """
        if not weights.any():
            return optimum
        for nudge in NUDGES:
            found = self._solve(solver, optimum.bids - nudge * weights / np.abs(weights).max())
            if found.cost_at(optimum.bids) <= optimum.cost + tie_tolerance(optimum.cost):
                return found
        return None

    def _fixed(self, schedule: Schedule, bids: Floats) -> Solver:
        self._set_bids(self.solver, bids)
        return self.solver.fixed(self._widened(schedule.detail, self.solver))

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
