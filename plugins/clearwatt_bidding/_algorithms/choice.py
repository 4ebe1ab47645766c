"""The values of `bidding.algorithm`, and which steps each of them takes in which market."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from clearwatt import InputError
from clearwatt_bidding._algorithms.heuristic import climb, kick, starts_of
from clearwatt_bidding._algorithms.parametric import best_price
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.operator import GeneralOperator
from clearwatt_bidding._general.structure import (
    NAMES_AN_OFFER,
    has_one_marginal_price,
    price_ceilings,
    separate_periods,
)
from clearwatt_bidding._offers import baseline_bids
from clearwatt_bidding._plain.boxes import Cuts
from clearwatt_bidding._plain.likeness import bids_by_likeness, has_fine_prices
from clearwatt_bidding._plain.model import PlainModel, plain_model
from clearwatt_bidding._plain.path_operator import PathOperator
from clearwatt_bidding._plain.sweeps import prove_by_sweeps
from clearwatt_bidding._plain.trellis import MOST_CELLS
from clearwatt_bidding._search import Search
from clearwatt_bidding._settings import BiddingSettings

_KICKS, _KICKS_WITH_A_TIME_LIMIT = 5, 100


def algorithm_of(game: Game) -> Callable[[Search], None]:
    """It refuses a cut algorithm for a market that it does not cover."""
    name = game.inputs.settings(BiddingSettings).algorithm
    if name.endswith("_cuts"):
        if not isinstance(reason := plain_model(game), PlainModel):
            reason = f"covers only units with limits and start-up costs, and not this market: {reason}"
        elif not reason.has_few_units:
            reason = f"lists every set of units that could run, and {len(reason.price)} units are too many"
        elif game.bidder.step is None:
            reason = "needs a `price_step`"
        elif game.bidder.level_count * len(game.periods) * 2 ** len(reason.price) > 2 * MOST_CELLS:
            reason = "needs a coarser `price_step` for a market of this size"
        if isinstance(reason, str):
            raise InputError(f"`{name}` {reason}", game.inputs.position("bidding.algorithm"), "use `auto`")
    return {
        "auto": _auto,
        "parametric": _parametric,
        "heuristic": _heuristic,
        "box_cuts": lambda search: _cuts(search, by_commitment=False),
        "commitment_cuts": lambda search: _cuts(search, by_commitment=True),
    }[name]


def bound_roughly(search: Search) -> None:
    """A bound for any market, where there is one."""
    game, bidder = search.game, search.game.bidder
    if np.array_equal(bidder.lowest_bids(len(game.periods)), game.bids_of(bidder.cap)):
        search.exhausted()
    if game.paid_as_bid:
        # The profit is what the operator pays at these bids, less what the same schedule would cost it at
        # cost. The first is at most its optimum at the cap, and the second at least its optimum at cost.
        ends = (np.broadcast_to(bidder.costs, game.shape), game.bids_of(bidder.cap))
        at_cost, at_cap = (search.operator.cheapest(bids).cost for bids in ends)
        search.tighten(at_cap - at_cost)
    ceilings = np.full(len(game.periods), bidder.highest) if game.paid_as_bid else price_ceilings(game)
    if ceilings is not None:
        margins = np.maximum(ceilings, bidder.highest)[:, None] - bidder.costs
        search.tighten(float((margins * bidder.sizes).sum()) * game.hours)


def _cuts(search: Search, by_commitment: bool) -> None:
    assert isinstance(search.operator, PathOperator)
    Cuts(search, search.operator, by_commitment).run()


def _heuristic(search: Search) -> None:
    for start in starts_of(search.game):
        climb(search, start)


def _parametric(search: Search) -> None:
    if _prove_one_price_at_a_time(search):
        return
    game = search.game
    for start in [
        *starts_of(game),
        *([game.bidder.lowest_bids(len(game.periods))] if game.bidder.start is None else []),
    ]:
        climb(search, start)
    if not search.closed:
        search.notes.append(
            "`parametric` is exact for one price, or for periods that do not bear on each other, under a "
            "rule with one price in each period. Here it improved one price at a time, which proves nothing."
        )


def _auto(search: Search) -> None:
    game, operator = search.game, search.operator
    if search.closed or _prove_one_price_at_a_time(search):
        return
    starts = starts_of(game)
    if (baseline := baseline_bids(game.market.inputs(), game.bidder)) is not None:
        starts.append(search.respond(baseline).bids)
    if isinstance(operator, PathOperator):
        likely = bids_by_likeness(search) if has_fine_prices(game.bidder) else None
        climb(search, starts.pop(0) if likely is None else likely)
        prove_by_sweeps(search, operator)
    elif (likely := bids_by_likeness(search)) is not None:
        search.respond(likely)
    if search.closed:
        return
    climb(search, search.best.bids)
    # SciPy's geometry is slow to import, and most markets do not need it.
    from clearwatt_bidding._algorithms.regions import prove_by_regions

    prove_by_regions(search)
    for start in starts:
        if not search.closed:
            climb(search, start)
    kick(search, _KICKS if math.isinf(search.deadline) else _KICKS_WITH_A_TIME_LIMIT)


def _prove_one_price_at_a_time(search: Search) -> bool:
    """Whether each price can be chosen alone, and is best at the end of a range. If so, it is done."""
    game, operator = search.game, search.operator
    periods, blocks = game.shape
    has_one_price = has_one_marginal_price(game) or game.rule in NAMES_AN_OFFER
    if blocks > 1 or game.has_other_income or not (game.paid_as_bid or has_one_price):
        return False
    if periods > 1 and (
        not isinstance(operator, GeneralOperator)
        or len(separate_periods(game, operator.solver.program)) < periods
    ):
        return False
    for period in range(periods):
        best_price(search, search.best.bids, (period, 0))
    search.exhausted()
    return True
