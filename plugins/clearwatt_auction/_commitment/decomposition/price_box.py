"""Keeps the duals of the shared equations near the last ones, by letting those rows be missed at a price."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Indices, Solution, Solver


class PriceBox:
    def __init__(self, solver: Solver, rows: Indices, centre: Floats, width: float) -> None:
        self._solver, self._rows, count = solver, rows, 2 * len(rows)
        entries = np.tile([1.0, -1.0], len(rows)), (np.repeat(rows, 2), np.arange(count))
        terms = sparse.csr_array(entries, shape=(len(solver.program.row_lower), count))
        self._slack = solver.add_columns(np.zeros(count), np.full(count, np.inf), terms=terms)
        self._centre, self._width, self._push = centre, np.full(len(rows), width), np.zeros(len(rows))
        self._least_width = width / 4
        self.widen(1.0)

    @property
    def is_met(self) -> bool:
        """Whether the last solution missed no row."""
        return not self._push.any()

    def follow(self, solution: Solution) -> None:
        """A dual that keeps pushing one way gets more room, and one that swings gets less."""
        assert solution.duals is not None
        short, over = solution.values[self._slack].reshape(-1, 2).T
        push = np.sign(short - over) * (short + over > 1e-7)
        trend, self._centre, self._push = push * self._push, solution.duals[self._rows], push
        self.widen(np.select([trend > 0, trend < 0, push != 0], [3.0, 0.6, 1.5], 0.8))

    def widen(self, factor: Floats | float) -> None:
        self._width = np.clip(self._width * factor, self._least_width, 1e7 * self._least_width)
        self._solver.set_costs(self._slack, np.c_[self._centre + self._width, self._width - self._centre])
