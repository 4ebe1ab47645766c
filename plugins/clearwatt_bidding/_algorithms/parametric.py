"""Chapter 4: the ranges of one price over which the operator's schedule stays the same."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clearwatt.api import Floats
from clearwatt_bidding._bidder import Bidder, Slot, with_price
from clearwatt_bidding._operator import Operator, Response, Schedule, tie_tolerance
from clearwatt_bidding._search import Search, profit_tolerance

_SAME_MWH = 1e-7
_SAME_PRICE = 1e-9


@dataclass(frozen=True, eq=False)
class Range:
    """Prices, with both ends, at which a schedule is optimal."""

    low: float
    high: float
    schedule: Schedule

    def allowed(self, bidder: Bidder, block: int) -> tuple[float, float]:
        """Its lowest and highest price that may be bid. They cross if there is none."""
        return float(bidder.at_least(self.low, block)), float(bidder.at_most(self.high, block))


def ranges_of(operator: Operator, bidder: Bidder, bids: Floats, slot: Slot) -> list[Range]:
    """The operator's cost is concave in the price, so each solve finds a new range or confirms an end."""
    low, high = bidder.room(bids, slot)
    first, last = (operator.cheapest(with_price(bids, slot, price)) for price in (low, high))
    ends, schedules, pending = [low], [first], [last]
    while pending:
        left, right = schedules[-1], pending[-1]
        fall = left.mwh[slot] - right.mwh[slot]
        if fall <= _SAME_MWH:
            pending.pop()
            continue
        crossing = float(right.bids[slot] - (left.cost_at(right.bids) - right.cost) / fall)
        # A price such as 57 is not left as 56.99999999999, which would lose the tie that makes it the end.
        if abs(round(crossing, 6) - crossing) * fall < tie_tolerance(right.cost) / 100:
            crossing = round(crossing, 6)
        at = with_price(bids, slot, min(max(crossing, ends[-1]), high))
        between = operator.cheapest(at)
        if between.cost < min(left.cost_at(at), right.cost_at(at)) - tie_tolerance(between.cost):
            pending.append(between)
        else:
            ends.append(float(at[slot]))
            schedules.append(pending.pop())
    found = [
        Range(*pair, schedule) for pair, schedule in zip(pairwise([*ends, high]), schedules, strict=True)
    ]
    return [part for part in found if part.high - part.low > _SAME_PRICE] or found[:1]


def best_price(search: Search, bids: Floats, slot: Slot) -> Response:
    """The best of the ranges' ends, while the other prices stay as they are.

    Among equally good ones it takes the lowest that differs from the present price, as section 5.2 does.
    """
    bidder = search.game.bidder
    prices = set()
    for part in ranges_of(search.operator, bidder, bids, slot):
        low, high = part.allowed(bidder, slot[1])
        prices |= {low, high} if low <= high else set()
    responses = [search.respond(with_price(bids, slot, price)) for price in sorted(prices)]
    most = max(response.profit for response in responses)
    best = [response for response in responses if response.profit >= most - profit_tolerance(most)]
    return next((response for response in best if response.bids[slot] != bids[slot]), best[0])


def avoid_needless_ties(search: Search) -> None:
    """Moves each best price from the end of a range to its middle, where that earns just as much."""
    bidder = search.game.bidder
    for period, block in np.ndindex(search.game.shape):
        best, slot = search.best, (period, block)
        if search.game.paid_as_bid and best.mwh[slot] > 0:
            continue
        parts = ranges_of(search.operator, bidder, best.bids, slot)
        if all(abs(best.bids[slot] - part.low) > _SAME_PRICE for part in parts[1:]):
            continue
        for part in parts:
            middle = float(bidder.at_most((part.low + part.high) / 2, block))
            at_an_end = min(abs(best.bids[slot] - end) for end in (part.low, part.high)) < _SAME_PRICE
            if at_an_end and part.low < middle < part.high:
                response = search.respond(with_price(best.bids, slot, middle))
                if response.profit >= search.best.profit - 1e-9 * max(abs(response.profit), 1.0):
                    search.best = response
                    break
