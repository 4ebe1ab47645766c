"""The bids among which the best must be, for some of the periods."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, combinations, pairwise, permutations, product

import numpy as np

from clearwatt.api import Floats, Indices
from clearwatt_bidding._algorithms.envelope import Envelope
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.structure import other_prices, price_is_an_offer

_MOST_SLOTS, _MOST_POINTS, _MOST_BOXES, _MOST_CLEARINGS = 5, 2**23, 1000, 5000
_AT_ONCE = 1_000_000


def is_within_reach(game: Game, periods: Indices) -> bool:
    slots = len(periods) * game.shape[1]
    if slots > _MOST_SLOTS:
        return False
    if game.bidder.step:
        return game.bidder.level_count**slots <= (_MOST_CLEARINGS if game.has_other_income else _MOST_POINTS)
    if game.bidder.costs.max() == game.bidder.cap or not (game.paid_as_bid or price_is_an_offer(game)):
        return False
    return math.prod(map(len, _spans(game, periods))) <= _MOST_BOXES


def on_the_grid(game: Game, periods: Indices, planes: int = 1) -> Iterator[Floats]:
    axes = [game.bidder.levels_of(block) for block in range(game.shape[1])] * len(periods)
    shape, size = [len(axis) for axis in axes], max(_AT_ONCE // planes, 1)
    for start in range(0, math.prod(shape), size):
        places = np.unravel_index(np.arange(start, min(start + size, math.prod(shape))), shape)
        yield np.column_stack([axis[place] for axis, place in zip(axes, places, strict=True)])


def at_corners(game: Game, periods: Indices, envelope: Envelope) -> Iterator[Floats]:
    """While no two prices pass each other, a schedule's profit is linear, so is best at a corner."""
    blocks, bidder = game.shape[1], game.bidder
    each = np.eye(len(periods) * blocks + 1)
    limits = []
    for start, block in product(range(0, len(each) - 1, blocks), bidder.later_blocks):
        limits.append(fall := each[start + block - 1] - each[start + block])
        if math.isfinite(bidder.max_difference):
            limits.append(-fall - bidder.max_difference * each[-1])
    for box in product(*_spans(game, periods)):
        low, high = np.array(box).T
        for orders in product(*(_orders(game, low, high, start) for start in range(0, len(low), blocks))):
            rows = [*limits, *(each[below] - each[above] for below, above in chain(*orders))]
            yield envelope.corners(low, high, np.array(rows) if rows else None)


def _orders(game: Game, low: Floats, high: Floats, start: int) -> list[list[tuple[int, int]]]:
    """The orders that a period's bids can have in a box, as pairs. The least of several may be the price."""
    if game.paid_as_bid or len(game.bidder.units) == 1:
        return [[]]
    orders = (list(combinations(order, 2)) for order in permutations(range(start, start + game.shape[1])))
    return [pairs for pairs in orders if all(low[below] < high[above] for below, above in pairs)]


def _spans(game: Game, periods: Indices) -> list[list[tuple[float, float]]]:
    cap, others = game.bidder.cap, other_prices(game)
    return [
        list(pairwise([cost, *(p for p in others[period] if cost < p < cap and not game.paid_as_bid), cap]))
        for period in periods
        for cost in game.bidder.costs
    ]
