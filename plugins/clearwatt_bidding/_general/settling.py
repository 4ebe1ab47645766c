"""Shares ties and sets prices at any bids, by the very steps of ordinary clearing."""

from __future__ import annotations

import contextlib
import copy

import numpy as np

from clearwatt import SolverError
from clearwatt.api import Floats, Outcome, Problem
from clearwatt_auction.api import Clearing, priced
from clearwatt_bidding._earnings import takings
from clearwatt_bidding._game import Game


def problem_at(game: Game, bids: Floats) -> Problem:
    """With these prices in `bids`. Only the objective depends on them, and the solver holds that."""
    table, problem = game.inputs.tables["bids"], copy.copy(game.problem)
    prices = table.numbers("price")
    prices[game.rows] = bids
    problem.inputs = game.inputs.with_tables(table.with_frame(table.frame.assign(price=prices)))
    return problem


def with_ties_shared(outcome: Outcome) -> Floats:
    with contextlib.suppress(SolverError):  # Ordinary clearing too keeps the optimum that it has.
        outcome = outcome.refined()
    return outcome.solution.values


def prices_and_profit(game: Game, outcome: Outcome, bids: Floats, mwh: Floats) -> tuple[Floats, float]:
    clearing = Clearing(outcome)
    prices = priced(clearing)
    at_blocks = np.nan_to_num(prices.at_unit[game.positions[game.bidder.unit_of]].T)
    if game.has_other_income:
        return at_blocks, takings(clearing, prices, game.bidder) - float((mwh * game.bidder.costs).sum())
    return at_blocks, game.profit(bids, mwh, at_blocks)
