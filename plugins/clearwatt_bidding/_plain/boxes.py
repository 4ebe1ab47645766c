"""Section 5.3 and chapter 6: cuts that fix the operator's schedule over a box of bids.

The relaxed problem lets the bidder choose the schedule too, except inside the boxes. Outside them it falls
apart by period, so it is solved by keeping what the boxes leave uncovered, as further boxes, in a heap.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from clearwatt.api import Floats, Indices
from clearwatt_bidding._plain.path_operator import PathOperator
from clearwatt_bidding._search import Search, profit_tolerance


class Box(NamedTuple):
    """The lowest and the highest level of bid in each period."""

    low: Indices
    high: Indices

    def best(self, by_level: list[Floats]) -> tuple[float, Indices]:
        """The greatest sum of each period's entry, and the levels at which it is had."""
        parts = [values[low : high + 1] for values, low, high in zip(by_level, *self, strict=True)]
        return float(sum(part.max() for part in parts)), self.low + np.array(
            [part.argmax() for part in parts]
        )

    def without(self, inner: Box) -> Iterator[Box]:
        low, high = self.low.copy(), self.high.copy()
        for period in range(len(low)):
            here = np.arange(len(low)) == period
            if low[period] < inner.low[period]:
                yield Box(low.copy(), np.where(here, inner.low - 1, high))
            if high[period] > inner.high[period]:
                yield Box(np.where(here, inner.high + 1, low), high.copy())
            low[period], high[period] = inner.low[period], inner.high[period]


class Cuts:
    """With `by_commitment` these are chapter 6's: merit order in the relaxation, and free quantities."""

    def __init__(self, search: Search, operator: PathOperator, by_commitment: bool) -> None:
        self._search, self._operator, self._by_commitment = search, operator, by_commitment
        self._levels = search.game.bidder.levels
        self._tables = [period.outcomes(self._levels, self._levels) for period in operator.periods]

    def run(self) -> None:
        search, periods, numbers = self._search, len(self._tables), count()
        relaxed = [self._relaxed_profit(period) for period in range(periods)]
        everything = Box(np.zeros(periods, dtype=np.intp), np.full(periods, len(self._levels) - 1))
        uncovered = [(-everything.best(relaxed)[0], next(numbers), everything)]
        while uncovered:
            bound, _, box = heapq.heappop(uncovered)
            search.tighten(-bound)
            if search.closed:
                return
            point = box.best(relaxed)[1]
            path = search.respond(self._levels[point, None]).detail
            cut = self._widest(point, path, box)
            profit, best = cut.best(
                [table.profit[:, at] for table, at in zip(self._tables, path, strict=True)]
            )
            if profit > search.to_beat:
                search.respond(self._levels[best, None])
            for rest in box.without(cut):
                if (most := rest.best(relaxed)[0]) > search.to_beat:
                    heapq.heappush(uncovered, (-most, next(numbers), rest))
        search.exhausted()

    def holds(self, box: Box, path: Indices) -> bool:
        """Whether the operator runs these sets at every bid in the box, or others that pay no more.

        It finds the strongest rival path, with each period's bid set where it most favours that rival.
        Checking the two ends of the diagonal, as proposition 5.2 would, is not enough.
        """
        starts, sets = self._operator.starts, [period.sets for period in self._operator.periods]
        rivals, own, running = starts.first(sets[0]), 0.0, starts.initial
        for period, (table, at) in enumerate(zip(self._tables, path, strict=True)):
            levels = slice(box.low[period], box.high[period] + 1)
            extra = table.cost[levels] - table.cost[levels, at, None]
            least, gains = extra.min(axis=0), table.profit[levels] - table.profit[levels, at, None]
            cost = rivals.cost + least
            gain = rivals.gain + np.where(extra <= least + starts.tolerance, gains, -np.inf).max(axis=0)
            own, running = own + starts.costs[sets[period][at] & ~running], sets[period][at]
            if period + 1 < len(sets):
                rivals = starts.extend(cost, gain, sets[period], sets[period + 1])
        best = starts.best(cost, gain)
        return bool(cost[best] >= own - starts.tolerance and gain[best] <= profit_tolerance(0))

    def _relaxed_profit(self, period: int) -> Floats:
        """The most that each level could earn if the bidder chose which units run."""
        table, game = self._tables[period], self._search.game
        if self._by_commitment:
            return np.asarray(table.profit.max(axis=1))
        order = self._operator.periods[period]
        dearest = game.rival_prices[period].max(initial=order.shortage_price or -np.inf)
        dearest = -np.inf if game.paid_as_bid else dearest
        most_mwh = order.outcomes(0.0, -np.inf).mwh.max()
        return np.asarray((np.maximum(self._levels, dearest) - game.bidder.costs[0]) * most_mwh)

    def _widest(self, point: Indices, path: Indices, within: Box) -> Box:
        """Moves all the bids down together, then up, and then each alone."""
        if not self._by_commitment:
            same = [
                np.flatnonzero(np.abs(table.mwh[:, at] - table.mwh[level, at]) < 1e-9)
                for table, level, at in zip(self._tables, point, path, strict=True)
            ]
            low, high = np.array([(levels[0], levels[-1]) for levels in same]).T
            within = Box(np.maximum(within.low, low), np.minimum(within.high, high))
        box = Box(point, point)
        for moving in (np.ones_like(point), *np.eye(len(point), dtype=np.intp)):
            for down, up in ((moving, 0 * moving), (0 * moving, moving)):
                box = self._stretched(box, down, up, path, within)
        return box

    def _stretched(self, box: Box, down: Indices, up: Indices, path: Indices, within: Box) -> Box:
        def by(steps: int) -> Box:
            return Box(
                np.maximum(box.low - steps * down, within.low), np.minimum(box.high + steps * up, within.high)
            )

        good, most = 0, int(((box.low - within.low) * down + (within.high - box.high) * up).max())
        trial = most
        while good < most:
            self._search.check_time()
            good, most = (trial, most) if self.holds(by(trial), path) else (good, trial - 1)
            trial = (good + most + 1) // 2
        return by(good)
