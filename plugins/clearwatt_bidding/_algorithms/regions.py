"""Proves the best bids in any market with few prices to choose, from the regions of the operator's schedules.

The envelope says what the bidder sells at any bids without clearing the market, and so bounds its profit
there. The operator is then asked only about the bids whose bounds beat the best so far.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from clearwatt.api import Floats, Indices
from clearwatt_bidding._algorithms.envelope import Envelope, envelope_of
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.operator import GeneralOperator
from clearwatt_bidding._general.price_table import PriceTable
from clearwatt_bidding._general.structure import other_prices, price_ceilings, price_is_an_offer
from clearwatt_bidding._operator import tie_tolerance
from clearwatt_bidding._search import Search

_MOST_SLOTS, _MOST_POINTS, _MOST_BOXES = 5, 2**23, 1000
_AT_ONCE = 1_000_000
_MARGIN = 0.0123
"""The envelope reaches a little past the allowed bids, to take in schedules that are tied at their edge."""


@dataclass(frozen=True, eq=False)
class _Candidates:
    points: Floats
    bounds: Floats
    regions: Indices
    """A key that is the same wherever the same planes are the cheapest."""


def is_within_reach(game: Game) -> bool:
    slots = math.prod(game.shape)
    if slots > _MOST_SLOTS:
        return False
    if game.bidder.step:
        return bool(game.bidder.level_count**slots <= _MOST_POINTS)
    if game.bidder.costs[-1] == game.bidder.cap:
        return False
    return game.paid_as_bid or (price_is_an_offer(game) and math.prod(map(len, _spans(game))) <= _MOST_BOXES)


def prove_by_regions(search: Search) -> None:
    game, operator = search.game, search.operator
    low = np.broadcast_to(game.bidder.costs, game.shape).ravel()
    envelope = envelope_of(search, low - _MARGIN, np.full(len(low), game.bidder.cap + _MARGIN))
    found = _candidates(
        search, envelope, _grid(game, envelope) if game.bidder.step else _corners(game, envelope)
    )
    by_region = game.bidder.step and not game.paid_as_bid and isinstance(operator, GeneralOperator)
    table = PriceTable(search, operator) if isinstance(operator, GeneralOperator) and by_region else None
    done = np.zeros(len(found.bounds), dtype=bool)
    while not done.all():
        top = np.where(done, -np.inf, found.bounds).argmax()
        if found.bounds[top] <= search.to_beat:
            break
        if search.settled:
            search.tighten(found.bounds[top])
        if table:
            region = (found.regions == found.regions[top]) & (found.bounds > search.to_beat)
            _search_region(search, envelope, table, found.points[region])
            done |= region
        else:
            search.respond(found.points[top].reshape(game.shape))
            done[top] = True
    search.exhausted()


def _search_region(search: Search, envelope: Envelope, table: PriceTable, points: Floats) -> None:
    """The operator has the same optima at all these points, so only their prices differ."""
    game, costs = search.game, envelope.costs(points[0])
    bids = points.reshape(-1, *game.shape)
    mwh = envelope.mwh[costs <= costs.min() + tie_tolerance(costs.min())]
    paid = [np.broadcast_to(prices[..., None], bids.shape) for prices in table.of_every_optimum(bids)]
    margins = np.array([*paid, *([bids] if game.made_whole else [])]) - game.bidder.costs
    bounds = (margins.reshape(len(margins), len(bids), -1) @ mwh.T).max(axis=(0, 2))
    for index in np.argsort(-bounds, kind="stable"):
        if bounds[index] <= search.to_beat:
            break
        search.respond(bids[index])


def _candidates(search: Search, envelope: Envelope, chunks: Iterator[Floats]) -> _Candidates:
    game, kept = search.game, []
    ceilings = None if game.paid_as_bid else price_ceilings(game)
    keys = np.random.default_rng(0).integers(1, 2**62, len(envelope.fixed))
    for chunk in chunks:
        search.check_time()
        points = chunk[game.bidder.allows(chunk.reshape(-1, *game.shape))]
        if not len(points):
            continue
        costs = envelope.costs(points)
        least = costs.min(axis=1, keepdims=True)
        at, planes = np.nonzero(costs <= least + tie_tolerance(least.max()))
        bids, mwh = points[at].reshape(-1, *game.shape), envelope.mwh[planes].reshape(-1, *game.shape)
        paid = bids if ceilings is None else np.maximum(bids[..., -1:], ceilings[:, None])
        bounds = ((paid - game.bidder.costs) * mwh).sum(axis=(1, 2))
        if ceilings is None and not game.paid_as_bid:
            bounds[mwh.max(axis=(1, 2)) > 1e-9] = np.inf
        firsts = np.flatnonzero(np.diff(at, prepend=-1))
        bounds, regions = np.maximum.reduceat(bounds, firsts), np.add.reduceat(keys[planes], firsts)
        kept.append([part[bounds > search.to_beat] for part in (points, bounds, regions)])
    return _Candidates(*map(np.concatenate, zip(*kept, strict=True)))


def _grid(game: Game, envelope: Envelope) -> Iterator[Floats]:
    levels = game.bidder.levels
    axes = [levels[levels >= game.bidder.at_least(cost)] for cost in game.bidder.costs] * game.shape[0]
    shape, size = [len(axis) for axis in axes], max(_AT_ONCE // len(envelope.fixed), 1)
    for start in range(0, math.prod(shape), size):
        places = np.unravel_index(np.arange(start, min(start + size, math.prod(shape))), shape)
        yield np.column_stack([axis[place] for axis, place in zip(axes, places, strict=True)])


def _corners(game: Game, envelope: Envelope) -> Iterator[Floats]:
    """Between the others' prices, a schedule's profit is linear in the bids, so it is best at a corner."""
    (periods, blocks), bidder = game.shape, game.bidder
    rises = np.kron(np.eye(periods), np.diff(np.eye(blocks), axis=0))
    limits = np.column_stack([-rises, np.zeros(len(rises))])
    if math.isfinite(bidder.max_difference):
        limits = np.vstack([limits, np.column_stack([rises, np.full(len(rises), -bidder.max_difference)])])
    for box in product(*_spans(game)):
        low, high = np.array(box).T
        yield envelope.corners(low, high, limits if blocks > 1 else None)


def _spans(game: Game) -> list[list[tuple[float, float]]]:
    cap = game.bidder.cap
    return [
        list(pairwise([cost, *(p for p in prices if cost < p < cap and not game.paid_as_bid), cap]))
        for prices in other_prices(game)
        for cost in game.bidder.costs
    ]
