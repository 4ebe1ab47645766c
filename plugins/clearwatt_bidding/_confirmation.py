"""Confirms a response by clearing and settling the market afresh, with the bids written into it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clearwatt import Result, VerificationError
from clearwatt.api import Problem, Solution, Solver, conclude, make_solver, search
from clearwatt_bidding._bidder import Bidder
from clearwatt_bidding._game import Game
from clearwatt_bidding._offers import with_offers
from clearwatt_bidding._operator import Operator, Response

_EARNINGS = ("energy", "commitment_dual", "make_whole")
_HALF_A_CENT = 0.005


@dataclass(frozen=True, eq=False)
class Confirmed:
    favoured: Result
    """The market's result when ties go to the bidder."""
    ordinary: Result | None
    """Its result when it is cleared as usual, or None if there was no time for that."""


def settled_profit(result: Result, bidder: Bidder, hours: float) -> float:
    """What the settlement pays a unit for its energy, less what that energy costs it."""
    lines, dispatch = result.tables["settlement"], result.tables["dispatch"]
    earned = lines["amount"][(lines["party"] == bidder.unit) & lines["item"].isin(_EARNINGS)].sum()
    mw = dispatch["mw"][dispatch["unit"] == bidder.unit].to_numpy()
    return float(earned - hours * (bidder.in_blocks(mw) * bidder.costs).sum())


def same_profit(game: Game, one: float, other: float) -> bool:
    """Apart from the rounding of each line of the settlement to the cent."""
    return abs(one - other) <= _HALF_A_CENT * len(_EARNINGS) * len(game.periods) + 1e-8 * abs(one)


def confirm(game: Game, operator: Operator, response: Response, deadline: float) -> Confirmed:
    """It raises `VerificationError` unless the operator's cost and the bidder's profit are as expected."""
    problem = with_offers(game.market, game.periods, game.bidder, response.bids).compile()
    solver = make_solver(problem)
    solver.gap, solver.deadline = 0.0, deadline
    solution = search(problem, solver)
    ordinary = conclude(problem, solver, solution) if solution.status == "optimal" else None
    if solution.status in ("infeasible", "unbounded"):
        raise VerificationError([f"at the best bids the market is {solution.status}"])
    if ordinary:
        _check_cost(game, response, ordinary)
        if same_profit(game, response.profit, settled_profit(ordinary, game.bidder, game.hours)):
            return Confirmed(ordinary, ordinary)
    elif solution.objective / game.money < response.cost - _cost_tolerance(response):
        raise VerificationError(["at the best bids the operator has a cheaper schedule than was expected"])
    favoured = conclude(problem, solver, _pinned(problem, solver, operator, response), refine=False)
    _check_cost(game, response, favoured)
    if not same_profit(game, response.profit, paid := settled_profit(favoured, game.bidder, game.hours)):
        raise VerificationError([f"the settlement leaves a profit of {paid:.2f}, not {response.profit:.2f}"])
    return Confirmed(favoured, ordinary)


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


def _check_cost(game: Game, response: Response, result: Result) -> None:
    cost = float(result.objective or 0.0) / game.money
    if abs(cost - response.cost) > _cost_tolerance(response):
        raise VerificationError(
            [f"at the best bids the operator's cost is {cost:.4f}, not {response.cost:.4f}"]
        )


def _cost_tolerance(response: Response) -> float:
    return 1e-4 + 1e-9 * abs(response.cost)
