"""Proves the best bids of the plain game, by sweeps of labels from either end of the horizon.

A sweep that merges similar labels overstates what the bidder can do. It gives a bound on the whole profit,
and one on the profit still to come, by which the next sweep, in the other direction and with a finer grain,
drops hopeless labels. A sweep that keeps only the most promising labels finds bids. The two meet.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from clearwatt.api import Floats, Indices
from clearwatt_bidding._plain.labels import HARMLESS, Labels, best_totals, joined, merged, undominated
from clearwatt_bidding._plain.path_operator import PathOperator
from clearwatt_bidding._plain.trellis import MOST_CELLS, Trellis, leads, reduced, trellis_of
from clearwatt_bidding._search import Search

_MOST_SETS = 256
_REFINEMENT = 0.6
_FIRST_BEAM, _BEAM_GROWTH = 30, 1.4
_AT_ONCE = 1_000_000


class _TooManyLabelsError(Exception):
    pass


@dataclass(frozen=True, eq=False)
class _Sweep:
    entering: list[list[Labels]]
    """By period and set: the labels that cover the periods before it."""
    profit: float
    levels: Indices | None
    """The bids of the best label, if any label beats the best known bids."""


class _Direction:
    def __init__(self, trellis: Trellis, order: int, search: Search) -> None:
        self.trellis, self.order, self._search = trellis, order, search
        self._later_leads = leads(trellis.reversed(), trellis.every_set[::-1])[::-1]
        self._options = [
            [undominated(cost - cost[:, [own]], profit[:, own]) for own in range(cost.shape[1])]
            for cost, profit in zip(trellis.cost, trellis.profit, strict=True)
        ]

    def sweep(self, opposite: _Sweep | None, thin: Callable[[list[Labels]], list[Labels]]) -> _Sweep:
        sets = self.trellis.cost[0].shape[1]
        root = Labels(np.zeros((1, sets)), np.zeros(1), np.zeros(1), np.zeros((1, 3), dtype=np.intp))
        entering, last, cells = [[root] * sets], len(self.trellis.cost) - 1, 0
        for period in range(last + 1):
            rest = opposite.entering[last - period] if opposite else None
            leaving = [self._bid(period, own, labels, rest) for own, labels in enumerate(entering[-1])]
            if period < last:
                entering.append(thin(self._switch(period, leaving)))
                if (cells := cells + sum(labels.margins.size for labels in entering[-1])) > 2 * MOST_CELLS:
                    raise _TooManyLabelsError
        ends = joined(leaving, len(leaving))
        ends = ends[ends.margins.min(axis=1) >= -self.trellis.tolerance]
        if not len(ends):
            return _Sweep(entering, -np.inf, None)
        origins = [ends.origin[ends.profit.argmax()]]
        for layer in entering[:0:-1]:
            origins.append(layer[origins[-1][0]].origin[origins[-1][1]])
        return _Sweep(entering, float(ends.profit.max()), np.array(origins)[::-1, 2][:: self.order])

    def _bid(self, period: int, own: int, labels: Labels, rest: list[Labels] | None) -> Labels:
        """Extends labels by every bid that is worth making while this set runs."""
        levels, sets = self._options[period][own], labels.margins.shape[1]
        cost, later = self.trellis.cost[period][levels], self._later_leads[period]
        tolerance, parts, size = self.trellis.tolerance, [], max(_AT_ONCE // (sets * len(levels)), 1)
        for start in range(0, len(labels), size):
            self._search.check_time()
            chunk = slice(start, start + size)
            margins = (labels.margins[chunk, None] + (cost - cost[:, [own]])).reshape(-1, sets)
            profit = (labels.profit[chunk, None] + self.trellis.profit[period][levels, own]).ravel()
            live = np.flatnonzero((margins + later[own] >= -tolerance).all(axis=1))
            margins, profit = margins[live], profit[live]
            margins[margins >= later[:, own]] = HARMLESS
            margins[:, own] = 0.0
            bound = (
                best_totals(margins, profit, rest[own], self._search.to_beat, tolerance) if rest else profit
            )
            label, option = np.divmod(live, len(levels))
            origin = np.column_stack([np.full(len(live), own), start + label, levels[option]])
            parts.append(Labels(margins, profit, bound, origin)[bound > -np.inf])
        return joined(parts, sets)

    def _switch(self, period: int, leaving: list[Labels]) -> list[Labels]:
        """Takes each label to the next period's sets for which it is the operator's cheapest way."""
        switching = self.trellis.switching[period]
        arriving: list[list[Labels]] = [[] for _ in switching.T]
        cells = 0
        for own, labels in enumerate(leaving):
            if not len(labels):
                continue
            reach = np.full((len(labels), len(arriving)), np.inf)
            for other in np.flatnonzero(labels.margins.min(axis=0) < HARMLESS):
                np.minimum(reach, labels.margins[:, [other]] + switching[other], out=reach)
            taken = reach >= switching[own] - self.trellis.tolerance
            if (cells := cells + taken.sum() * len(arriving)) > 4 * MOST_CELLS:
                raise _TooManyLabelsError
            for target in np.flatnonzero(taken.any(axis=0)):
                chosen = replace(labels, margins=reach)[taken[:, target]]
                arriving[target].append(replace(chosen, margins=chosen.margins - chosen.margins[:, [target]]))
        return [joined(parts, len(arriving)) for parts in arriving]

    def relaxed(self, grain: float, layer: list[Labels]) -> list[Labels]:
        return [self._undominated(merged(labels, grain)) for labels in layer]

    def restricted(self, width: int, layer: list[Labels]) -> list[Labels]:
        layer = [self._undominated(labels[np.argsort(-labels.bound)[: 8 * width]]) for labels in layer]
        return [labels[np.argsort(-labels.bound)[:width]] for labels in layer]

    def _undominated(self, labels: Labels) -> Labels:
        self._search.check_time()
        return labels[undominated(labels.margins, labels.profit)]


def prove_by_sweeps(search: Search, operator: PathOperator) -> None:
    """It returns with the search still open only if the labels would not fit in memory."""
    if search.game.bidder.level_count > MOST_CELLS:
        return
    if (whole := trellis_of(operator, levels := search.game.bidder.levels)) is None:
        return
    trellis = reduced(whole, search.check_time)
    search.tighten(sum(profit.max() for profit in trellis.profit))
    if max(map(len, trellis.every_set)) > _MOST_SETS:
        return
    directions = _Direction(trellis, 1, search), _Direction(trellis.reversed(), -1, search)
    grain = max(float(np.ptp(cost)) for cost in trellis.cost) + 1.0
    opposite = None
    try:
        for number in count():
            direction = directions[number % 2]
            if opposite:
                width = int(_FIRST_BEAM * _BEAM_GROWTH**number)
                _try(search, levels, direction.sweep(opposite, partial(direction.restricted, width)))
            opposite = direction.sweep(opposite, partial(direction.relaxed, grain))
            _try(search, levels, opposite)
            search.tighten(opposite.profit)
            if search.closed or grain < trellis.tolerance:
                return
            grain *= _REFINEMENT
    except _TooManyLabelsError:
        return


def _try(search: Search, levels: Floats, sweep: _Sweep) -> None:
    if sweep.levels is not None:
        search.respond(levels[sweep.levels, None])
