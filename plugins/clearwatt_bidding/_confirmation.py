"""Confirms a response by clearing and settling the market afresh, with the bids written into it."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from clearwatt import Result, VerificationError
from clearwatt.api import Problem, Solution, Solver, conclude, make_solver, search
from clearwatt_bidding._earnings import settled_profit
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.symmetry import ordering_rows
from clearwatt_bidding._offers import with_offers
from clearwatt_bidding._operator import Operator, Response
from clearwatt_bidding._plain.fleet_operator import FleetOperator
from clearwatt_bidding._plain.path_operator import PathOperator

_HALF_A_CENT = 0.005
_CLOSING_SECONDS = 10.0
_FOR_THE_PLAIN_MODEL = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""There these take more time than they save. The search proves just as much without them."""


@dataclass(frozen=True, eq=False)
class Confirmed:
    favoured: Result
    """The market's result when ties go to the bidder."""
    ordinary: Result | None
    """Its result when it is cleared as usual, or None if that did not reach the optimum in time."""


def same_profit(game: Game, one: float, other: float) -> bool:
    """Apart from the rounding of each line of the settlement to the cent."""
    lines = (12 if game.has_other_income else 3) * len(game.periods) * len(game.positions)
    return abs(one - other) <= _HALF_A_CENT * lines + 1e-8 * abs(one)


def confirm(game: Game, operator: Operator, response: Response, deadline: float) -> Confirmed:
    """It raises `VerificationError` unless the operator's cost and the bidder's profit are as expected."""
    problem = with_offers(game.market, game.periods, game.bidder, response.bids).compile()
    solver = make_solver(problem)
    solver.deadline = deadline
    ordinary = _cleared_at_cost(game, problem, _tuned(game, problem, solver, operator), response)
    if ordinary:
        if same_profit(game, response.profit, paid := settled_profit(ordinary, game.bidder, game.hours)):
            return Confirmed(ordinary, ordinary)
        if response.settled and paid > response.profit:
            raise VerificationError([f"ordinary clearing pays {paid:.2f}, more than {response.profit:.2f}"])
    favoured = conclude(problem, solver, _pinned(problem, solver, operator, response), refine=False)
    if abs((cost := float(favoured.objective or 0.0) / game.money) - response.cost) > _tolerance(response):
        raise _wrong_cost(cost, response)
    if not same_profit(game, response.profit, paid := settled_profit(favoured, game.bidder, game.hours)):
        raise VerificationError([f"the settlement leaves a profit of {paid:.2f}, not {response.profit:.2f}"])
    return Confirmed(favoured, ordinary)


def _tuned(game: Game, problem: Problem, solver: Solver, operator: Operator) -> Solver:
    """A solver for the same optimum that is quicker on the plain model."""
    if not isinstance(operator, PathOperator | FleetOperator):
        return solver
    tuned = solver.copy()
    tuned.set_options(**_FOR_THE_PLAIN_MODEL)
    # With hundreds of identical units, a search ends only if it need not try every way to swap them.
    if isinstance(operator, FleetOperator) and (
        rows := ordering_rows(replace(game, problem=problem), tuned.program)
    ):
        tuned.add_rows(rows)
    return tuned


def _cleared_at_cost(game: Game, problem: Problem, solver: Solver, response: Response) -> Result | None:
    """Clears to the market's own gap, and then with none if that stops short of the expected cost."""
    for _ in range(2):
        solution, tolerance = search(problem, solver), _tolerance(response)
        if solution.status in ("infeasible", "unbounded"):
            raise VerificationError([f"at the best bids the market is {solution.status}"])
        result = conclude(problem, solver, solution)
        cost = float(result.objective or 0.0) / game.money if result.solved else np.inf
        if cost < response.cost - tolerance or solution.bound / game.money > response.cost + tolerance:
            raise _wrong_cost(cost, response)
        if cost <= response.cost + tolerance:
            return result
        solver.gap, solver.deadline = 0.0, time.monotonic() + min(solver.time_left / 2, _CLOSING_SECONDS)
    return None


def _pinned(problem: Problem, solver: Solver, operator: Operator, response: Response) -> Solution:
    pinned = solver.copy()
    pinned.deadline = np.inf
    for name, values in operator.decisions(response).items():
        columns = problem.variables[name].columns
        exists = columns >= 0
        pinned.set_bounds(columns[exists], values[exists], values[exists])
    if not (found := search(problem, pinned)).found:
        raise VerificationError(["the schedule that the best bids were to bring breaks a rule of the market"])
    return Solution("optimal", found.values, found.objective, found.objective)


def _wrong_cost(cost: float, response: Response) -> VerificationError:
    return VerificationError([f"at the best bids the operator's cost is {cost:.4f}, not {response.cost:.4f}"])


def _tolerance(response: Response) -> float:
    return 1e-4 + 1e-9 * abs(response.cost)
