"""Sections 4.6 and 5.2: improves one price at a time, until no one price can be improved."""

from __future__ import annotations

from itertools import cycle

import numpy as np

from clearwatt.api import Floats
from clearwatt_bidding._algorithms.parametric import best_price
from clearwatt_bidding._game import Game
from clearwatt_bidding._operator import Response
from clearwatt_bidding._search import Search, profit_tolerance

_KICKED_PERIODS = 4


def starts_of(game: Game) -> list[Floats]:
    """`bidding.start`, or else the rivals' lowest prices, their highest, and a seeded pick of them."""
    if game.bidder.start is not None:
        return [game.bidder.start]
    prices = [found if found.size else np.array([game.bidder.cap]) for found in game.rival_prices]
    picks = (np.min, np.max, np.random.default_rng(0).choice)
    return [game.bids_of(np.array([pick(found) for found in prices])) for pick in picks]


def climb(search: Search, bids: Floats) -> Response:
    """It ends after a whole cycle through the prices in which the profit does not rise."""
    current, unchanged = search.respond(bids), 0
    for period, block in cycle(np.ndindex(bids.shape)):
        found = best_price(search, current.bids, (period, block))
        tolerance = profit_tolerance(current.profit)
        unchanged = 1 if found.profit > current.profit + tolerance else unchanged + 1
        # Under some rules a price inside a range can beat both its ends.
        current = found if found.profit >= current.profit - tolerance else current
        if unchanged >= bids.size:
            break
    return current


def kick(search: Search, patience: int) -> None:
    """Climbs from the best bids with a few periods drawn afresh, until that many tries in a row fail."""
    game, random, failures = search.game, np.random.default_rng(0), 0
    while failures < patience and not search.closed:
        bids, to_beat = search.best.bids.copy(), search.to_beat
        first = random.integers(len(bids))
        window = slice(max(first - random.integers(_KICKED_PERIODS), 0), first + 1)
        bids[window] = random.uniform(game.bidder.costs[0], game.bidder.cap, bids[window].shape)
        improved = climb(search, game.bidder.nearest_allowed(bids)).profit > to_beat
        failures = 0 if improved else failures + 1
