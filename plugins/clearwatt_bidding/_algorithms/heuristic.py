"""Sections 4.6 and 5.2: improves one price at a time, until no one price can be improved."""

from __future__ import annotations

from itertools import cycle

import numpy as np

from clearwatt.api import Floats
from clearwatt_bidding._algorithms.parametric import best_price
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.structure import other_prices
from clearwatt_bidding._operator import Response
from clearwatt_bidding._search import Search, profit_tolerance

_KICKED_PERIODS = 4
_COMMON_PRICES = 12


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
    if len(search.game.positions) > 1:
        current = _moved_together(search, current)
    for period, block in cycle(np.ndindex(bids.shape)):
        found = best_price(search, current.bids, (period, block))
        tolerance = profit_tolerance(current.profit)
        unchanged = 1 if found.profit > current.profit + tolerance else unchanged + 1
        # Under some rules a price inside a range can beat both its ends.
        current = found if found.profit >= current.profit - tolerance else current
        if unchanged >= bids.size:
            break
    return current


def _moved_together(search: Search, current: Response) -> Response:
    """An owner's units undercut each other when one moves alone, so here all ask one price."""
    game = search.game
    ladders = [np.append(prices[prices < game.bidder.cap], game.bidder.cap) for prices in other_prices(game)]
    bids, profits, found = current.bids.copy(), game.profits(current), [current]
    for share in np.linspace(0, 1, min(max(map(len, ladders)), _COMMON_PRICES)):
        prices = [np.quantile(ladder, 1 - share, method="nearest") for ladder in ladders]
        found.append(tried := search.respond(game.bids_of(np.array(prices))))
        gains = game.profits(tried) > profits
        bids[gains], profits[gains] = tried.bids[gains], game.profits(tried)[gains]
    return max([*found, search.respond(bids)], key=lambda response: response.profit)


def kick(search: Search, patience: int) -> None:
    """Climbs from the best bids with a few periods drawn afresh, until that many tries in a row fail."""
    game, random, failures = search.game, np.random.default_rng(0), 0
    while failures < patience and not search.closed:
        bids, to_beat = search.best.bids.copy(), search.to_beat
        first = random.integers(len(bids))
        window = slice(max(first - random.integers(_KICKED_PERIODS), 0), first + 1)
        bids[window] = random.uniform(game.bidder.costs.min(), game.bidder.cap, bids[window].shape)
        improved = climb(search, game.bidder.nearest_allowed(bids)).profit > to_beat
        failures = 0 if improved else failures + 1
