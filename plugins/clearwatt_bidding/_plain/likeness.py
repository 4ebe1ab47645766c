"""Good bids to start from where sweeps are slow or do not apply: those of a like game that suits them."""

from __future__ import annotations

import contextlib
import math
import time
from dataclasses import replace

from clearwatt.api import Floats
from clearwatt_bidding._algorithms.heuristic import climb, starts_of
from clearwatt_bidding._bidder import Bidder
from clearwatt_bidding._operator import OutOfTimeError, UnclearableError
from clearwatt_bidding._plain.model import plain_part
from clearwatt_bidding._plain.path_operator import PathOperator
from clearwatt_bidding._plain.sweeps import prove_by_sweeps
from clearwatt_bidding._search import Search

_SHARE_OF_TIME, _MOST_SECONDS = 0.25, 20.0
_CLOSE_ENOUGH = 0.01
_COARSE_LEVELS, _MOST_LEVELS = 40, 120


def has_fine_prices(bidder: Bidder) -> bool:
    return bidder.level_count > _MOST_LEVELS and bidder.cap > bidder.costs[0]


def _coarser(bidder: Bidder) -> Bidder:
    """With some of the same prices, in round steps."""
    if not has_fine_prices(bidder):
        return bidder
    unit = bidder.step or 1.0
    least = (bidder.cap - bidder.costs[0]) / _COARSE_LEVELS / unit
    power = 10.0 ** math.floor(math.log10(least))
    step = unit * next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least)
    return replace(bidder, step=step, start=None)


def bids_by_likeness(search: Search) -> Floats | None:
    """They prove nothing about the market itself. None if it is too large or too unlike the plain model."""
    game = replace(search.game, bidder=_coarser(search.game.bidder))
    if (
        not game.inputs.has("commitment")
        or game.shape[1] > 1
        or not (model := plain_part(game)).has_few_units
    ):
        return None
    try:
        operator = PathOperator(game, model)
    except UnclearableError:
        return None
    now, starts = time.monotonic(), starts_of(game)
    deadline = now + min((search.deadline - now) * _SHARE_OF_TIME, _MOST_SECONDS)
    simpler = Search(game, operator, operator.respond(starts[0]), deadline, _CLOSE_ENOUGH, shown=search)
    with contextlib.suppress(OutOfTimeError):
        for start in starts:
            climb(simpler, start)
        if game.bidder.step:
            prove_by_sweeps(simpler, operator)
    return simpler.best.bids
