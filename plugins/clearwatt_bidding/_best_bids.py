"""`method: bid`: one bidder's best bids, with the market's result at those bids."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from clearwatt import Market, Result
from clearwatt.api import Floats, Problem, conclude, make_solver, search, tidy, warnings_of
from clearwatt_bidding._algorithms.choice import algorithm_of
from clearwatt_bidding._bidder import Bidder
from clearwatt_bidding._confirmation import confirm
from clearwatt_bidding._earnings import settled_profit
from clearwatt_bidding._game import Game, game_of
from clearwatt_bidding._offers import energy_offers, given_bids
from clearwatt_bidding._operator import OutOfTimeError, UnclearableError
from clearwatt_bidding._optimum import Optimum, optimum_of
from clearwatt_bidding._plain.path_operator import PathOperator
from clearwatt_bidding._ranges import range_tables
from clearwatt_bidding._settings import BiddingSettings
from clearwatt_bidding._terms import bidders_of
from clearwatt_bidding._ties import with_ties


def check(market: Market) -> Problem:
    return _game(market).problem


def run(market: Market) -> Result:
    deadline, game = market.document.solver.deadline(), _game(market)
    try:
        optimum = optimum_of(game, deadline)
    except (UnclearableError, OutOfTimeError) as failure:
        return unsolved(game.problem, failure)
    confirmed = confirm(game, optimum.operator, optimum.best, optimum.deadline)
    profit = tidy(optimum.best.profit, 6)
    values = {
        "profit": profit,
        "profit_bound": tidy(optimum.bound, 6) if math.isfinite(optimum.bound) else None,
    }
    tables = {"best_bids": bids_table(game.bidder, game.periods, optimum.best.bids)}
    tables["best_bids"]["accepted_mw"] = tidy(optimum.best.mwh.ravel() / game.hours)
    result = Result(optimum.status, profit, "maximize", optimum.gap, values, tables, optimum.notes)
    result = _with_baseline(_with_ranges(with_ties(result, optimum, confirmed), optimum), optimum)
    return with_clearing(result, confirmed.favoured)


def bids_table(bidder: Bidder, periods: pd.Index, bids: Floats) -> pd.DataFrame:
    """Its prices are not rounded, since a tie can hang on their last digits."""
    at, block = np.indices(bids.shape).reshape(2, -1)
    columns = {
        "unit": np.array(bidder.units, dtype=object)[bidder.unit_of[block]],
        "period": periods.to_numpy()[at],
        "block": block - bidder.first_block[block] + 1,
        "mw": bidder.sizes[block],
        "price": bids.ravel() + 0.0,
    }
    return pd.DataFrame(({"owner": bidder.owner} if bidder.owner else {}) | columns)


def with_clearing(result: Result, cleared: Result) -> Result:
    """With the tables and values of a clearing after its own. A user's name wins, as it does everywhere."""
    result = result.adding(tables=cleared.tables, values=cleared.values, notes=cleared.notes)
    return replace(result, warnings=cleared.warnings, arrays=cleared.arrays)


def cleared(problem: Problem, deadline: float) -> Result:
    """The ordinary result, with no gap."""
    solver = make_solver(problem)
    solver.gap, solver.deadline = 0.0, deadline
    return conclude(problem, solver, search(problem, solver))


def unsolved(problem: Problem, failure: Exception) -> Result:
    if isinstance(failure, OutOfTimeError):
        note = (
            "Time ran out before the market was cleared to optimality even once. Raise `solver.time_limit`."
        )
        return Result("no_solution", sense="maximize", notes=(note,), warnings=warnings_of(problem))
    solver = make_solver(problem)
    result = conclude(problem, solver, search(problem, solver))
    note = f"The market is {result.status} whatever is bid, so there are no best bids."
    return replace(result, sense="maximize", notes=(note, *result.notes))


def _game(market: Market) -> Game:
    inputs = market.inputs()
    (bidder,) = bidders_of(inputs)
    game = game_of(market, inputs.sets["period"], bidder)
    algorithm_of(game)
    return game


def _with_ranges(result: Result, optimum: Optimum) -> Result:
    """Where clearing is slow and there are many prices, they are worked out only for `parametric`."""
    game = optimum.game
    is_asked = optimum.best.bids.size == 1 or game.inputs.settings(BiddingSettings).algorithm == "parametric"
    if not isinstance(optimum.operator, PathOperator) and not (is_asked and optimum.stopped_by is None):
        return result
    try:
        return result.adding(tables=range_tables(optimum))
    except OutOfTimeError:
        return result.adding(notes=["Time ran out before the bid ranges were worked out."])


def _with_baseline(result: Result, optimum: Optimum) -> Result:
    game = optimum.game
    if not energy_offers(given_bids(game.market), game.bidder.units).any():
        return result
    baseline = cleared(game.market.compile(), max(optimum.deadline, time.monotonic() + 1))
    if baseline.status != "optimal":
        why = "could not be cleared in time" if baseline.status in ("feasible", "no_solution") else "fails"
        return result.adding(
            notes=[f"There is no baseline: with the bidder's own rows in `bids` the market {why}."]
        )
    profit = settled_profit(baseline, game.bidder, game.hours)
    gain = optimum.best.profit - profit
    return result.adding(values={"baseline_profit": tidy(profit, 2), "gain_over_baseline": tidy(gain, 2)})
