"""`method: market_power`: what each bidder could gain alone by its bids, and what that would cost buyers."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any

import pandas as pd

from clearwatt import Market, Result
from clearwatt.api import Problem, map_tasks, progress, tidy, warnings_of, worker_count
from clearwatt_bidding._algorithms.choice import algorithm_of
from clearwatt_bidding._best_bids import bids_table, unsolved
from clearwatt_bidding._bidder import Bidder
from clearwatt_bidding._confirmation import confirm, same_profit
from clearwatt_bidding._earnings import settled_profit
from clearwatt_bidding._game import game_of
from clearwatt_bidding._offers import at_cost_if_silent
from clearwatt_bidding._operator import OutOfTimeError, UnclearableError
from clearwatt_bidding._optimum import optimum_of
from clearwatt_bidding._settings import BiddingSettings
from clearwatt_bidding._terms import bidders_of

_COLUMNS = [
    "bidder", "status", "profit_at_cost", "best_profit", "gain", "profit_bound", "profit_pro_rata",
    "buyers_pay_more", "operator_pays_more",
]  # fmt: skip


def check(market: Market) -> Problem:
    """It is also the check of `best_responses`."""
    inputs = market.inputs()
    market = at_cost_if_silent(market, inputs, bidders := bidders_of(inputs))
    for bidder in bidders:
        algorithm_of(game_of(market, inputs.sets["period"], bidder))
    return market.compile()


def run(market: Market) -> Result:
    deadline, problem, inputs = market.document.solver.deadline(), check(market), market.inputs()
    market = at_cost_if_silent(market, inputs, bidders := bidders_of(inputs))
    share = (deadline - time.monotonic()) / math.ceil(len(bidders) / worker_count())
    rows: dict[int, dict[str, Any]] = {}
    bids: dict[int, pd.DataFrame] = {}
    notes, by = [], inputs.settings(BiddingSettings).by
    try:
        for number, (row, best) in map_tasks(partial(_screen, market, share), bidders):
            rows[number] = row
            bids |= {} if best is None else {number: best}
            progress.info("screened %d of %d %ss", len(rows), len(bidders), by)
    except UnclearableError as failure:
        return unsolved(problem, failure)
    except KeyboardInterrupt:
        if not bids:
            raise
        notes.append(f"The screen was interrupted after {len(rows)} of {len(bidders)} {by}s.")
    if not bids:
        return unsolved(problem, OutOfTimeError())
    table = pd.DataFrame([rows[number] for number in sorted(rows)], columns=_COLUMNS)
    table = table.sort_values("gain", ascending=False, kind="stable", ignore_index=True)
    if (unproved := int((table["status"] != "optimal").sum())) > 0:
        notes.append(f"The best bids of {unproved} of the {by}s are not proved, so they may gain more.")
    return Result(
        "optimal" if len(rows) == len(bidders) and not unproved else "feasible",
        sense="maximize",
        values={
            f"{by}s_with_market_power": int((table["gain"] > 0).sum()),
            "largest_gain": table["gain"].max(),
        },
        tables={
            "market_power": table.rename(columns={"bidder": by}),
            "best_bids": pd.concat(map(bids.get, sorted(bids)), ignore_index=True),
        },
        notes=tuple(notes),
        warnings=warnings_of(problem),
    )


def _screen(market: Market, seconds: float, bidder: Bidder) -> tuple[dict[str, Any], pd.DataFrame | None]:
    """Ties go to the bidder both at cost and at its best bids, so that the gain is that of the bids alone."""
    deadline = time.monotonic() + seconds
    game = game_of(market, market.inputs().sets["period"], bidder)
    try:
        optimum = optimum_of(game, deadline)
        if optimum.stopped_by == "user":
            raise KeyboardInterrupt
        honest = optimum.operator.respond(game.bidder.lowest_bids(len(game.periods)))
    except OutOfTimeError:
        return {"bidder": bidder.name, "status": "no_solution"}, None
    best = optimum.best
    if best.profit <= honest.profit or same_profit(game, best.profit, honest.profit):
        best = honest
    before = confirm(game, optimum.operator, honest, optimum.deadline)
    after = before if best is honest else confirm(game, optimum.operator, best, optimum.deadline)
    (buyers_before, operator_before), (buyers, operator) = (
        _payments(before.favoured),
        _payments(after.favoured),
    )
    figures = {
        "profit_at_cost": honest.profit,
        "best_profit": best.profit,
        "gain": best.profit - honest.profit,
        "profit_bound": optimum.bound if math.isfinite(optimum.bound) else math.nan,
        "profit_pro_rata": settled_profit(after.ordinary, bidder, game.hours) if after.ordinary else math.nan,
        "buyers_pay_more": buyers - buyers_before,
        "operator_pays_more": operator - operator_before,
    }
    row = {"bidder": bidder.name, "status": optimum.status} | {key: tidy(x, 2) for key, x in figures.items()}
    return row, bids_table(bidder, game.periods, best.bids)


def _payments(result: Result) -> tuple[float, float]:
    """What buyers pay for energy, and what the operator adds for start-ups and other side payments."""
    lines, dispatch = result.tables["settlement"], result.tables["dispatch"]
    buyers = dispatch[dispatch["mw"] < 0]
    is_buyer = pd.MultiIndex.from_frame(lines[["party", "period"]]).isin(
        pd.MultiIndex.from_frame(buyers[["unit", "period"]])
    )
    bought = (lines["item"] == "fixed_demand") | (is_buyer & (lines["item"] == "energy"))
    return -float(lines["amount"][bought].sum()), -float(lines["amount"][lines["item"] == "balance"].sum())
