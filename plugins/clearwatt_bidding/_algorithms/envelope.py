"""The operator's cost as a function of all the bids at once: the least of a few planes, one to a schedule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection

from clearwatt.api import Floats
from clearwatt_bidding._operator import tie_tolerance


@dataclass(frozen=True, eq=False)
class Envelope:
    """Here bids are flat, with one column for each slot. A plane's cost is `fixed + mwh @ bids`."""

    fixed: Floats
    mwh: Floats

    def costs(self, points: Floats) -> Floats:
        """By point and plane."""
        return points @ self.mwh.T + self.fixed

    def corners(self, low: Floats, high: Floats, limits: Floats | None = None) -> Floats:
        """The corners of the planes' regions within a box, and within `limits @ [*bids, 1] <= 0`."""
        size = len(low)
        box = np.block([[-np.eye(size), low[:, None]], [np.eye(size), -high[:, None]]])
        walls = box if limits is None else np.vstack([box, limits])
        inside = (low + high) / 2 if limits is None else _centre(walls)
        if inside is None:
            return np.zeros((0, size))
        # Measured from a point inside, and with costs scaled like prices, for the sake of precision.
        scale, costs = max(float(self.mwh.max()), 1.0), self.costs(inside)
        depth = size * float((high - low).max()) + 1.0
        halfspaces = np.vstack(
            [
                np.column_stack([walls[:, :-1], np.zeros(len(walls)), walls @ [*inside, 1.0]]),
                np.column_stack(
                    [-self.mwh / scale, np.ones(len(costs)), (costs.min() - costs) / scale - depth]
                ),
                [*np.zeros(size), -1.0, -depth],
            ]
        )
        found = HalfspaceIntersection(halfspaces, np.zeros(size + 1), qhull_options="Qx Q12").intersections
        points = found[found[:, -1] > -depth / 2, :-1] + inside
        points = np.where(np.abs(points - points.round(6)) < 1e-9, points.round(6), points)
        distinct = np.unique(points.round(8), axis=0, return_index=True)[1]
        return np.asarray(np.clip(points[distinct], low, high))


def envelope_of(cheapest: Callable[[Floats], tuple[float, Floats]], low: Floats, high: Floats) -> Envelope:
    """Clears at each corner until none gives a new plane. The cost is concave, so none is then missing."""
    envelope, visited = Envelope(np.zeros(0), np.zeros((0, len(low)))), set()
    points = np.array([low, high])
    while True:
        planes = len(envelope.fixed)
        for point in points:
            if (key := point.round(8).tobytes()) in visited:
                continue
            costs = envelope.costs(point)
            if planes and costs.min() < costs[:planes].min() - tie_tolerance(costs.min()):
                continue
            visited.add(key)
            cost, mwh = cheapest(point)
            if cost < costs.min(initial=np.inf) - tie_tolerance(cost):
                fixed = np.append(envelope.fixed, cost - mwh @ point)
                envelope = Envelope(fixed, np.vstack([envelope.mwh, mwh]))
        if len(envelope.fixed) == planes:
            return envelope
        points = envelope.corners(low, high)


def _centre(walls: Floats) -> Floats | None:
    """The point that is furthest from all walls, or None if they enclose no volume."""
    normals, size = walls[:, :-1], walls.shape[1] - 1
    matrix = np.column_stack([normals, np.linalg.norm(normals, axis=1)])
    found = linprog([*np.zeros(size), -1.0], matrix, -walls[:, -1], bounds=(None, None))
    return np.asarray(found.x[:-1]) if found.x[-1] > 1e-7 else None
