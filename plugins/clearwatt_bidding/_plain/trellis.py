"""The plain game on a grid of bids, as a table of choices in each period."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from clearwatt.api import Floats, Indices
from clearwatt_bidding._plain.path_operator import PathOperator

MOST_CELLS = 10_000_000
_FIRST_RIVALS, _ALL_RIVALS = 8, 64


@dataclass(frozen=True, eq=False)
class Trellis:
    """For each period, the operator's cost and the bidder's profit by level of bid and set of units."""

    cost: Sequence[Floats]
    profit: Sequence[Floats]
    switching: Sequence[Floats]
    """The start-up costs from each set of a period to each set of the next."""
    tolerance: float

    def reversed(self) -> Trellis:
        switching = [costs.T for costs in self.switching[::-1]]
        return Trellis(self.cost[::-1], self.profit[::-1], switching, self.tolerance)

    def keeping(self, sets: Sequence[Indices]) -> Trellis:
        return Trellis(
            [cost[:, kept] for cost, kept in zip(self.cost, sets, strict=True)],
            [profit[:, kept] for profit, kept in zip(self.profit, sets, strict=True)],
            [costs[np.ix_(sets[t], sets[t + 1])] for t, costs in enumerate(self.switching)],
            self.tolerance,
        )

    @property
    def every_set(self) -> list[Indices]:
        return [np.arange(cost.shape[1]) for cost in self.cost]


def trellis_of(operator: PathOperator, levels: Floats) -> Trellis | None:
    """None if it would be too large."""
    sets, starts = [period.sets for period in operator.periods], operator.starts
    sizes = np.array([len(found) for found in sets])
    if max(len(levels) * sizes.sum(), sizes[1:] @ sizes[:-1]) > MOST_CELLS:
        return None
    outcomes = [period.outcomes(levels, levels) for period in operator.periods]
    cost = [found.cost for found in outcomes]
    cost[0] = cost[0] + starts.first(sets[0]).cost
    switching = [starts.between(sets[t][:, None], sets[t + 1]) for t in range(len(sets) - 1)]
    return Trellis(cost, [found.profit for found in outcomes], switching, starts.tolerance)


def leads(trellis: Trellis, rivals: Sequence[Indices]) -> list[Floats]:
    """For each period, by set and rival set: the most by which the set is cheaper to enter than the rival.

    It holds whatever was bid before. A set that no cheapest path enters has minus infinity.
    """
    found = [np.zeros((trellis.cost[0].shape[1], len(rivals[0])))]
    for period, switching in enumerate(trellis.switching):
        cost, others = trellis.cost[period], rivals[period]
        lead = found[-1] + (cost[:, None, others] - cost[:, :, None]).max(axis=0)
        # The most that the next sets cost to reach, beyond the cost so far of each set of this period.
        reach = switching.copy()
        for number, other in enumerate(others):
            np.minimum(reach, lead[:, number, None] + switching[other], out=reach)
        taken = np.where(reach >= switching - trellis.tolerance, -switching, -np.inf)
        found.append(
            np.array([(reach[:, other, None] + taken).max(axis=0) for other in rivals[period + 1]]).T
        )
    return found


def reduced(trellis: Trellis, check_time: Callable[[], None]) -> Trellis:
    """Without sets that the operator would choose at no bids, since a rival set is always cheaper."""
    count = _FIRST_RIVALS
    while True:
        check_time()
        rivals = [np.argsort(regret)[:count] for regret in _regrets(trellis)]
        before, after = leads(trellis, rivals), leads(trellis.reversed(), rivals[::-1])[::-1]
        kept = []
        for cost, others, early, late in zip(trellis.cost, rivals, before, after, strict=True):
            lead = early + late + cost[:, None, others] - cost[:, :, None]
            kept.append(np.flatnonzero((lead >= -trellis.tolerance).all(axis=2).any(axis=0)))
        if count >= _ALL_RIVALS and sum(map(len, kept)) == sum(map(len, trellis.every_set)):
            return trellis
        trellis, count = trellis.keeping(kept), min(2 * count, _ALL_RIVALS)


def _regrets(trellis: Trellis) -> list[Floats]:
    """What it costs the operator to pass through each set, at the kinder of the lowest and highest bids."""

    def entering(direction: Trellis, level: int) -> list[Floats]:
        found = [np.zeros(direction.cost[0].shape[1])]
        for cost, switching in zip(direction.cost, direction.switching, strict=False):
            found.append(((found[-1] + cost[level])[:, None] + switching).min(axis=0))
        return found

    regrets = []
    for level in (0, -1):
        parts = zip(
            entering(trellis, level), trellis.cost, entering(trellis.reversed(), level)[::-1], strict=True
        )
        totals = [before + cost[level] + after for before, cost, after in parts]
        regrets.append([total - total.min() for total in totals])
    return list(map(np.minimum, *regrets))
