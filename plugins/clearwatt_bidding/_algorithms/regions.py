"""Proves the best bids in any market with few prices to choose, from the regions of the operator's schedules.

The envelope says what the bidder sells at any bids without clearing the market, and so bounds its profit
there. The operator is then asked only about the bids whose bounds beat the best so far.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clearwatt.api import Floats, Indices
from clearwatt_bidding._algorithms.candidates import at_corners, is_within_reach, on_the_grid
from clearwatt_bidding._algorithms.envelope import Envelope, envelope_of
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.operator import GeneralOperator
from clearwatt_bidding._general.price_table import PriceTable
from clearwatt_bidding._general.structure import price_ceilings, separate_periods
from clearwatt_bidding._operator import tie_tolerance
from clearwatt_bidding._search import Search, profit_tolerance

_MOST_SLOTS_UNPROVED = 4
_MARGIN = 0.0123
"""The envelope reaches a little past the allowed bids, to take in schedules that are tied at their edge."""


@dataclass(frozen=True, eq=False)
class _Candidates:
    points: Floats
    bounds: Floats
    regions: Indices
    """A key that is the same wherever the same planes are the cheapest."""


def prove_by_regions(search: Search) -> None:
    """Where no proof is within reach, it still tries the regions' corners if they are few."""
    game, operator, every = search.game, search.operator, np.arange(search.game.shape[0])
    groups = (
        separate_periods(game, operator.solver.program) if isinstance(operator, GeneralOperator) else [every]
    )
    if not all(is_within_reach(game, periods) for periods in groups):
        if 1 < search.best.bids.size <= _MOST_SLOTS_UNPROVED:
            for corner in _envelope(search, every).corners(*_box(game, every)):
                search.respond(game.bidder.nearest_allowed(corner.reshape(game.shape)))
        return
    if game.has_other_income:
        for bids in np.vstack(list(on_the_grid(game, every))).reshape(-1, *game.shape):
            if game.bidder.allows(bids):
                search.respond(bids)
    elif len(groups) > 1:
        _search_side_by_side(search, groups)
    else:
        _search_together(search, *_candidates(search, every, search.to_beat))
    search.exhausted()


def _search_side_by_side(search: Search, groups: list[Indices]) -> None:
    """Each clearing tries the most promising bids that are left in every group of periods."""
    game, best = search.game, search.best.bids.copy()
    profits = game.profits(search.best)
    queues: list[list[tuple[float, Floats]]] = []
    for periods in groups:
        found = _candidates(search, periods, profits[periods].sum())[1]
        queues.append([(found.bounds[at], found.points[at]) for at in np.argsort(found.bounds)])
    while True:
        bids = best.copy()
        for periods, queue in zip(groups, queues, strict=True):
            if queue and queue[-1][0] > (known := profits[periods].sum()) + profit_tolerance(known):
                bids[periods] = queue.pop()[1].reshape(len(periods), -1)
            else:
                queue[:] = []
        tried = game.profits(search.respond(bids))
        for periods in groups:
            if tried[periods].sum() > (known := profits[periods].sum()) + profit_tolerance(known):
                best[periods], profits[periods] = bids[periods], tried[periods]
        if not any(queues):
            search.respond(best)
            return


def _search_together(search: Search, envelope: Envelope, found: _Candidates) -> None:
    game, operator = search.game, search.operator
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


def _search_region(search: Search, envelope: Envelope, table: PriceTable, points: Floats) -> None:
    """The operator has the same optima at all these points, so only their prices differ."""
    game, costs = search.game, envelope.costs(points[0])
    bids = points.reshape(-1, *game.shape)
    mwh = envelope.mwh[costs <= costs.min() + tie_tolerance(costs.min())]
    paid = np.array(list(table.of_every_optimum(bids)))
    margins = (np.maximum(paid, bids) if game.made_whole else paid) - game.bidder.costs
    bounds = (margins.reshape(len(margins), len(bids), -1) @ mwh.T).max(axis=(0, 2))
    for index in np.argsort(-bounds, kind="stable"):
        if bounds[index] <= search.to_beat:
            break
        search.respond(bids[index])


def _envelope(search: Search, periods: Indices) -> Envelope:
    game, bids = search.game, search.best.bids

    def cheapest(point: Floats) -> tuple[float, Floats]:
        search.check_time()
        moved = bids.copy()
        moved[periods] = point.reshape(len(periods), -1)
        found = search.operator.cheapest(moved)
        return found.cost, found.mwh[periods].ravel()

    return envelope_of(cheapest, *_box(game, periods))


def _box(game: Game, periods: Indices) -> tuple[Floats, Floats]:
    low = np.tile(game.bidder.costs, len(periods))
    return low - _MARGIN, np.full(len(low), game.bidder.cap + _MARGIN)


def _candidates(search: Search, periods: Indices, to_beat: float) -> tuple[Envelope, _Candidates]:
    game, kept, envelope = search.game, [], _envelope(search, periods)
    shape = len(periods), game.shape[1]
    chunks = (
        on_the_grid(game, periods, len(envelope.fixed))
        if game.bidder.step
        else at_corners(game, periods, envelope)
    )
    ceilings = None if game.paid_as_bid else price_ceilings(game)
    keys = np.random.default_rng(0).integers(1, 2**62, len(envelope.fixed))
    for chunk in chunks:
        search.check_time()
        points = chunk[game.bidder.allows(chunk.reshape(-1, *shape))]
        if not len(points):
            continue
        costs = envelope.costs(points)
        least = costs.min(axis=1, keepdims=True)
        at, planes = np.nonzero(costs <= least + tie_tolerance(least.max()))
        bids, mwh = points[at].reshape(-1, *shape), envelope.mwh[planes].reshape(-1, *shape)
        paid = bids if ceilings is None else np.maximum(bids.max(axis=-1), ceilings[periods])[..., None]
        bounds = ((paid - game.bidder.costs) * mwh).sum(axis=(1, 2))
        if ceilings is None and not game.paid_as_bid:
            bounds[mwh.max(axis=(1, 2)) > 1e-9] = np.inf
        firsts = np.flatnonzero(np.diff(at, prepend=-1))
        bounds, regions = np.maximum.reduceat(bounds, firsts), np.add.reduceat(keys[planes], firsts)
        kept.append([part[bounds > to_beat] for part in (points, bounds, regions)])
    parts = [np.concatenate(part) for part in zip(*kept, strict=True)]
    # Neighbouring boxes share their corners.
    distinct = slice(None) if game.bidder.step else np.unique(parts[0].round(8), axis=0, return_index=True)[1]
    return envelope, _Candidates(*(part[distinct] for part in parts))
