"""Shortest paths through the sets of running units, with ties going to the greater gain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clearwatt.api import Floats, Indices


class Paths(NamedTuple):
    """The best path to each set of a period, and the set of the neighbouring period that it comes from."""

    cost: Floats
    gain: Floats
    source: Indices


@dataclass(frozen=True, eq=False)
class Starts:
    costs: Floats
    """What it costs to start every unit of each set."""
    initial: int
    """The set that runs before the first period."""
    tolerance: float

    def between(self, earlier: Indices, later: Indices) -> Floats:
        return np.asarray(self.costs[later & ~earlier])

    def first(self, sets: Indices) -> Paths:
        return Paths(self.costs[sets & ~self.initial], np.zeros(len(sets)), sets)

    def extend(self, cost: Floats, gain: Floats, sets: Indices, to: Indices, forward: bool = True) -> Paths:
        """Takes paths that end at `sets` one period on, or back."""

        def switching(sources: Indices, targets: Indices) -> Floats:
            return self.between(sources, targets) if forward else self.between(targets, sources)

        # A set that is cheaper to reach by way of the cheapest one leads nowhere.
        cheapest = cost.argmin()
        useful = np.flatnonzero(cost <= cost[cheapest] + switching(sets[cheapest], sets) + self.tolerance)
        totals = cost[useful, None] + switching(sets[useful, None], to)
        least = totals.min(axis=0)
        source = useful[
            np.where(totals <= least + self.tolerance, gain[useful, None], -np.inf).argmax(axis=0)
        ]
        return Paths(least, gain[source], source)

    def best(self, cost: Floats, gain: Floats) -> int:
        return int(np.where(cost <= cost.min() + self.tolerance, gain, -np.inf).argmax())
