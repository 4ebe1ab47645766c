"""The grid in each period. Periods with the same lines in service share one grid and one factorisation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices, Inputs
from clearwatt_network._grid import Grid, grid_of
from clearwatt_network._ratings import ratings_of


@dataclass(frozen=True, eq=False)
class Topologies:
    """Every grid has all the buses and lines, in the same order. A line that is out has no susceptance."""

    grids: tuple[Grid, ...]
    of_period: Indices
    """For each period, the position of its grid."""

    def __iter__(self) -> Iterator[tuple[Grid, Indices]]:
        """Each grid, with the periods that have it."""
        return ((grid, np.flatnonzero(self.of_period == number)) for number, grid in enumerate(self.grids))

    def at(self, period: int) -> Grid:
        return self.grids[int(self.of_period[period])]

    @property
    def reference(self) -> Indices:
        """By bus and period, the first bus of its island."""
        return np.column_stack([grid.references[grid.island] for grid in self.grids])[:, self.of_period]

    def flows(self, injections: Floats) -> Floats:
        """The flows by line and period that injections by bus and period cause."""
        flows = np.empty((self.grids[0].lines, len(self.of_period)))
        for grid, periods in self:
            flows[:, periods] = grid.flows(injections[:, periods])
        return flows


def topologies_of(inputs: Inputs) -> Topologies:
    """It is the same object until the network or its outages change."""
    in_service = ratings_of(inputs).in_service
    return _kept_topologies(grid_of(inputs), in_service.tobytes(), in_service.shape[1])


def lasting_islands(inputs: Inputs) -> Indices:
    """For each bus, the number of the group that shares an island with it in every period."""
    return np.unique(topologies_of(inputs).reference, axis=0, return_inverse=True)[1].ravel()


def alike_periods(in_service: NDArray[np.bool_]) -> list[Indices]:
    """The groups of periods in which the same lines are in service."""
    groups: dict[bytes, list[int]] = {}
    for period, column in enumerate(in_service.T):
        groups.setdefault(column.tobytes(), []).append(period)
    return [np.array(periods) for periods in groups.values()]


@lru_cache(maxsize=4)
def _kept_topologies(whole: Grid, flags: bytes, count: int) -> Topologies:
    in_service = np.frombuffer(flags, dtype=bool).reshape(whole.lines, count)
    grids, of_period = list[Grid](), np.zeros(count, dtype=np.intp)
    for periods in alike_periods(in_service):
        of_period[periods], live = len(grids), in_service[:, periods[0]]
        parts = whole.buses, whole.start, whole.end, whole.susceptance * live, whole.shifted_mw * live
        grids.append(whole if live.all() else Grid(*parts))
    return Topologies(tuple(grids), of_period)
