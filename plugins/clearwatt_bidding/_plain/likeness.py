"""Good bids to start from in a market with more rules: the best ones of the plain game most like it."""

from __future__ import annotations

import contextlib
import time

from clearwatt.api import Floats
from clearwatt_bidding._algorithms.heuristic import climb, starts_of
from clearwatt_bidding._operator import OutOfTimeError, UnclearableError
from clearwatt_bidding._plain.model import plain_part
from clearwatt_bidding._plain.path_operator import PathOperator
from clearwatt_bidding._plain.sweeps import prove_by_sweeps
from clearwatt_bidding._search import Search

_SHARE_OF_TIME, _MOST_SECONDS = 0.25, 20.0
_CLOSE_ENOUGH = 0.01


def bids_by_likeness(search: Search) -> Floats | None:
    """They prove nothing about the market itself. None if it is too large or too unlike the plain model."""
    game = search.game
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
