"""Steps that differ only in price and size, and a few tangents that stand for them all."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from clearwatt.api import Floats, Indices

_FIRST_LEVELS = 16
_AWAY = np.array([1, 2, 3, 4, 5, 6, 8, 11, 16, 24, 40, 80])
_SAME_COST = 1e-6


class Curve:
    """A step costs `first` at its first MW and `last` at its last. The tangents' slopes are `levels`."""

    def __init__(self, steps: Indices, first: Floats, last: Floats, mw: Floats) -> None:
        self.steps, self._first, self._last, self._mw = steps, first, last, mw
        self._knots, self._is_flat = np.union1d(first, last), first == last
        self._rise = np.where(self._is_flat, 1.0, last - first)
        self.levels = np.unique(self._knots[np.linspace(0, len(self._knots) - 1, _FIRST_LEVELS).astype(int)])
        self.widths = self._widths()
        """The MW at each level. So many MW, cheapest first, never cost more than the steps' own."""

    def filled(self, mw: float) -> Floats:
        """The cheapest way to take some MW. Tangents are added there, so that they are exact."""
        state = bisect_left(range(1, 2 * len(self._knots) - 1), mw, key=lambda at: self._taken(at).sum())
        before, after = self._taken(state), self._taken(state + 1)
        share = np.clip((mw - before.sum()) / max(after.sum() - before.sum(), 1e-12), 0.0, 1.0)
        low, high = self._knots[[state // 2, (state + 1) // 2]]
        near = np.clip(state // 2 + np.concatenate([-_AWAY, [0], _AWAY]), 0, len(self._knots) - 1)
        self._add_levels(np.append(self._knots[near], low + share * (high - low)))
        return np.asarray(before + share * (after - before))

    def _taken(self, state: int) -> Floats:
        """Each knot has two states: with the flat steps that lie on it rejected, and then accepted."""
        margin = self._knots[state // 2] - self._first
        flat = margin >= 0 if state % 2 else margin > 0
        return np.asarray(self._mw * np.where(self._is_flat, flat, np.clip(margin / self._rise, 0.0, 1.0)))

    def _add_levels(self, levels: Floats) -> None:
        is_new = np.abs(levels[:, None] - self.levels).min(axis=1) > _SAME_COST
        if is_new.any():
            self.levels = np.union1d(self.levels, levels[is_new])
            self.widths = self._widths()

    def _widths(self) -> Floats:
        """Two tangents cross at the average of what is taken between their two costs."""
        low, high = self.levels[:-1, None], self.levels[1:, None]
        start, end = np.clip(self._first, low, high), np.clip(self._last, low, high)
        partly = (end - start) * ((start + end) / 2 - self._first) / self._rise
        crossings = (high - end + partly) @ self._mw / np.diff(self.levels)
        return np.asarray(np.maximum(np.diff(crossings, prepend=0.0, append=self._mw.sum()), 0.0))
