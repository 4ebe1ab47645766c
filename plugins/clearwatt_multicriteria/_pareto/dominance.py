"""Which points no other beats, and which of them some weights would choose. More is better throughout."""

from __future__ import annotations

import math
import time

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt.api import Floats, Indices, Program, Solver


def undominated(
    gains: Floats, within: float = 1e-10, most: float = math.inf, deadline: float = math.inf
) -> tuple[Indices, Indices]:
    """One column for each distinct point that is not dominated, and the columns that are still in doubt.

    Values that differ by less than `within` of a row's size are equal. There is doubt only if it stops
    early, at `most` points or at the deadline.
    """
    sizes = np.abs(gains).max(axis=1, keepdims=True, initial=0.0)
    scaled = gains / np.where(sizes > 0, sizes, 1.0)
    spreads = scaled.std(axis=1) if scaled.size else np.ones(len(scaled))
    # A point with the greatest sum is dominated by none, and is likely to dominate many.
    waiting = np.argsort(-(1 / np.maximum(spreads, 1e-6)) @ scaled, kind="stable")
    rest, front = np.ascontiguousarray(scaled[:, waiting]), list[int]()
    while waiting.size and len(front) < most and time.monotonic() < deadline:
        front.append(int(waiting[0]))
        stands = np.flatnonzero((rest > rest[:, :1] + within).any(axis=0))
        waiting, rest = waiting[stands], rest.take(stands, axis=1)
    return np.array(front, dtype=np.intp), waiting


def reached_by_weights(gains: Floats) -> NDArray[np.bool_]:
    """For each point of a front, whether it is the best for some weights."""
    (criteria, count), spreads = gains.shape, np.ptp(gains, axis=1, keepdims=True)
    scaled = (gains - gains.min(axis=1, keepdims=True)) / np.where(spreads > 0, spreads, 1.0)
    # The columns are the weights, which sum to one, and the greatest weighted sum of any point.
    matrix = np.block([[scaled.T, -np.ones((count, 1))], [np.ones((1, criteria)), np.zeros((1, 1))]])
    width, limits = criteria + 1, np.append(np.zeros(count), 1.0)
    columns = np.zeros(width), np.zeros(width), np.ones(width), np.zeros(width, dtype=bool)
    solver = Solver(Program(*columns, sparse.csr_array(matrix), np.where(limits, 1.0, -np.inf), limits))
    reached = np.zeros(count, dtype=bool)
    for point in range(count):
        solver.set_objective(matrix[point], "maximize")
        reached[point] = solver.solve().objective > -1e-9
    return reached
