"""Clears one period of the plain model with many units, by counting how many of each kind run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Program, Solver
from clearwatt_bidding._game import Game
from clearwatt_bidding._operator import Response, Schedule, optimal, tie_tolerance
from clearwatt_bidding._optima import NUDGES, list_optima
from clearwatt_bidding._plain.merit_order import JUST_ABOVE, MeritOrder
from clearwatt_bidding._plain.model import PlainModel


class FleetOperator:
    """Units of one kind have the same limits and fixed costs, so the cheapest of them run first.

    The only whole numbers are thus the binary digits of each kind's count. That keeps the search small, and
    swapping two identical units does not make another solution.
    """

    def __init__(self, game: Game, model: PlainModel, deadline: float) -> None:
        self._game, self._merit_order = game, MeritOrder(game, model, 0)
        self._startup_cost = model.startup_cost * (1 - model.initially_on)
        price, fixed_cost = model.price[:, 0], model.no_load_cost[:, 0] + self._startup_cost
        traits = np.column_stack(
            [np.arange(len(price)) == game.position, model.floor, model.ceiling, fixed_cost]
        )
        _, self._kind, counts = np.unique(traits, axis=0, return_inverse=True, return_counts=True)
        self._place = np.argsort(np.lexsort((price, self._kind))) - (counts.cumsum() - counts)[self._kind]
        self._digits = sparse.block_diag([[2.0 ** np.arange(int(n).bit_length())] for n in counts], "csr")
        # Units of one kind and price share two columns: their MW, and how many of them run.
        _, first, lot, sizes = np.unique(
            np.column_stack([self._kind, price]),
            axis=0,
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        self._own_column, lots, width = lot[game.position], len(first), self._digits.shape[1]
        floor, ceiling, own = model.floor[first, 0], model.ceiling[first, 0], sparse.eye_array(lots)
        matrix = [
            [np.ones((1, lots)), None, None],
            [None, sparse.csr_array((np.ones(lots), (self._kind[first], np.arange(lots)))), -self._digits],
            [own, -sparse.diags_array(floor), None],
            [-own, sparse.diags_array(ceiling), None],
        ]
        program = Program(
            cost=np.concatenate([game.hours * price[first], fixed_cost[first], np.zeros(width)]),
            lower=np.zeros(2 * lots + width),
            upper=np.concatenate([ceiling * sizes, sizes * (ceiling > 0), np.ones(width)]),
            integer=np.arange(2 * lots + width) >= 2 * lots,
            matrix=sparse.csr_array(sparse.block_array(matrix)),
            row_lower=np.concatenate([model.demand, np.zeros(len(counts) + 2 * lots)]),
            row_upper=np.concatenate([model.demand, np.zeros(len(counts)), np.full(2 * lots, np.inf)]),
        )
        self.solver = Solver(program, deadline=deadline)

    def restart(self, deadline: float) -> None:
        self.solver = self.solver.copy()
        self.solver.deadline = deadline

    def cheapest(self, bids: Floats) -> Schedule:
        return self._solve(self.solver, bids)

    def respond(self, bids: Floats) -> Response:
        return self._favouring(bids, 1.0)

    def respond_worst(self, bids: Floats) -> Response:
        return self._favouring(bids, -1.0)

    def repriced(self, schedule: Schedule, bids: Floats) -> Response:
        return self._outcome(schedule.detail, bids, schedule.bids[0, 0])

    def decisions(self, schedule: Schedule) -> dict[str, Floats]:
        running, order = self._running(schedule.detail), self._merit_order
        return {"online": running.T, "output": order.dispatch(running, order.rank(schedule.bids[0, 0])).T}

    def _favouring(self, bids: Floats, favour: float) -> Response:
        first, place = self.cheapest(bids), bids[0, 0] + (JUST_ABOVE if favour < 0 else 0.0)
        # Paid as bid, the optimum that sells the most is the best, and a lower bid picks it out.
        for nudge in NUDGES if self._game.paid_as_bid else ():
            found = self._outcome(self.cheapest(bids - favour * nudge).detail, bids, place)
            if found.cost <= first.cost + tie_tolerance(first.cost):
                return found
        optima, complete = list_optima(self.solver, first, self._solve)
        responses = [self._outcome(optimum.detail, bids, place) for optimum in optima]
        return replace(max(responses, key=lambda response: favour * response.profit), settled=complete)

    def _solve(self, solver: Solver, bids: Floats) -> Schedule:
        solver.set_costs(self._own_column, self._game.hours * bids[0, 0])
        return self._outcome(optimal(solver.solve()).values, bids, bids[0, 0])

    def _running(self, values: Floats) -> Floats:
        counts = self._digits @ values[-self._digits.shape[1] :]
        return np.array([self._place < counts[self._kind]], dtype=float)

    def _outcome(self, values: Floats, bids: Floats, ranked_as: float) -> Response:
        running, order = self._running(values), self._merit_order
        found = order.outcomes_of(order.terms(running, order.rank(ranked_as)), bids[0, 0])
        cost = float(found.cost[0] + running[0] @ self._startup_cost)
        return Response(bids, cost, found.mwh[None], values, found.price[None], float(found.profit[0]))
