"""A bidder, and the bids that it is allowed. Bids are an array of prices by period and block."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from clearwatt.api import Floats

Slot: TypeAlias = tuple[int, int]
"""The period and block of one price."""

_ON_THE_GRID = 1e-7


@dataclass(frozen=True, eq=False)
class Bidder:
    unit: str
    sizes: Floats
    """The MW of each block."""
    costs: Floats
    """The cost per MWh of each block, which never falls from one to the next."""
    cap: float
    step: float | None = None
    max_difference: float = math.inf
    start: Floats | None = None

    def at_most(self, prices: ArrayLike) -> Floats:
        """The highest prices on the grid that are no higher than these."""
        return self._snapped(prices, np.floor, _ON_THE_GRID)

    def at_least(self, prices: ArrayLike) -> Floats:
        """The lowest prices on the grid that are no lower than these."""
        return self._snapped(prices, np.ceil, -_ON_THE_GRID)

    @property
    def highest(self) -> float:
        return float(self.at_most(self.cap))

    @property
    def level_count(self) -> float:
        return round((self.highest - self.costs[0]) / self.step) + 1 if self.step else math.inf

    @property
    def levels(self) -> Floats:
        """Every price of the grid."""
        return self.at_most(self.costs[0] + (self.step or 0.0) * np.arange(self.level_count))

    def lowest_bids(self, periods: int) -> Floats:
        return self.nearest_allowed(np.tile(self.costs, (periods, 1)))

    def nearest_allowed(self, bids: Floats) -> Floats:
        """Allowed bids near these: within the limits, on the grid, rising, and not too far apart."""
        allowed = np.clip(self.at_most(bids), self.at_least(self.costs), self.highest)
        allowed = np.maximum.accumulate(allowed, axis=1)
        for block in reversed(range(len(self.sizes) - 1)):
            least = self.at_least(allowed[:, block + 1] - self.max_difference)
            allowed[:, block] = np.maximum(allowed[:, block], least)
        return allowed

    def allows(self, bids: Floats) -> np.typing.NDArray[np.bool_]:
        """Whether the blocks rise and are not too far apart, for bids along any leading axes."""
        rises = np.diff(bids, axis=-1)
        return np.asarray(((rises > -1e-9) & (rises < self.max_difference + 1e-9)).all(axis=(-1, -2)))

    def room(self, bids: Floats, slot: Slot) -> tuple[float, float]:
        """The lowest and highest price of one slot while the others stay as they are."""
        prices, block = bids[slot[0]], slot[1]
        low, high = self.costs[block], self.cap
        if block > 0:
            low, high = max(low, prices[block - 1]), min(high, prices[block - 1] + self.max_difference)
        if block + 1 < len(prices):
            low, high = max(low, prices[block + 1] - self.max_difference), min(high, prices[block + 1])
        return float(self.at_least(low)), float(self.at_most(high))

    def in_blocks(self, mw: Floats) -> Floats:
        """Each period's output, taken from the cheapest blocks first."""
        return np.clip(mw[:, None] - (np.cumsum(self.sizes) - self.sizes), 0.0, self.sizes)

    def _snapped(self, prices: ArrayLike, direction: np.ufunc, slack: float) -> Floats:
        prices = np.asarray(prices, dtype=float)
        if self.step is None:
            return prices
        steps = direction((prices - self.costs[0]) / self.step + slack)
        return np.asarray(np.round(self.costs[0] + steps * self.step, 9))


def with_price(bids: Floats, slot: Slot, price: float) -> Floats:
    changed = bids.copy()
    changed[slot] = price
    return changed
