"""The lines whose loss splits the network, and what each one cuts off."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices
from clearwatt_network.api import Grid


@dataclass(frozen=True, eq=False)
class Bridges:
    """The buses beyond a bridge, and those of its island, are each a stretch of `order`."""

    line: Indices
    order: Indices
    beyond: Indices
    """Where each bridge's stretch starts, and where it stops."""
    island: Indices

    def cut_off(self, at_bus: Floats) -> Floats:
        """For each bridge, the sums of an array's rows over the side that has fewer buses."""
        running = np.cumsum(np.pad(at_bus[self.order], ((1, 0), (0, 0))), axis=0)
        beyond, whole = (running[ends[:, 1]] - running[ends[:, 0]] for ends in (self.beyond, self.island))
        return np.where(2 * np.diff(self.beyond) <= np.diff(self.island), beyond, whole - beyond)


@lru_cache(maxsize=32)
def bridges_of(grid: Grid) -> Bridges:
    """A depth-first search: a line is a bridge if nothing beyond it has another way back."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(grid.buses)]
    for line, (start, end) in enumerate(zip(grid.start.tolist(), grid.end.tolist(), strict=True)):
        if grid.in_service[line]:
            neighbours[start].append((end, line))
            neighbours[end].append((start, line))
    sizes, order, found = np.bincount(grid.island), list[int](), []
    rank, earliest = [-1] * grid.buses, [0] * grid.buses
    for root in grid.references.tolist():
        island, path = (len(order), len(order) + sizes[grid.island[root]]), [(root, -1)]
        while path:
            bus, entered_by = path[-1]
            if rank[bus] < 0:
                rank[bus] = earliest[bus] = len(order)
                order.append(bus)
            if neighbours[bus]:
                other, line = neighbours[bus].pop()
                if rank[other] < 0:
                    path.append((other, line))
                elif line != entered_by:
                    earliest[bus] = min(earliest[bus], rank[other])
            elif path.pop() and path:
                earliest[path[-1][0]] = min(earliest[path[-1][0]], earliest[bus])
                if earliest[bus] == rank[bus]:
                    found.append((entered_by, rank[bus], len(order), *island))
    table = np.array(sorted(found), dtype=np.intp).reshape(-1, 5)
    return Bridges(table[:, 0], np.array(order, dtype=np.intp), table[:, 1:3], table[:, 3:])


def with_detour(grid: Grid) -> NDArray[np.bool_]:
    """Which lines are in service, and could be lost without splitting the network."""
    found = np.array(grid.in_service)
    found[bridges_of(grid).line] = False
    return found
