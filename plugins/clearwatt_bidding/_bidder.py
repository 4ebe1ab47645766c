"""A bidder, and the bids that it is allowed. Bids are an array of prices by period and block.

An owner's blocks are those of all its units, one unit after another.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clearwatt.api import Floats, Indices

Slot: TypeAlias = tuple[int, int]
"""The period and block of one price."""

_ON_THE_GRID = 1e-7
_EACH = slice(None)


@dataclass(frozen=True, eq=False)
class Bidder:
    units: tuple[str, ...]
    unit_of: Indices
    """For each block, its place in `units`."""
    sizes: Floats
    """The MW of each block."""
    costs: Floats
    """The cost per MWh of each block, which never falls from one of a unit's blocks to the next."""
    cap: float
    step: float | None = None
    max_difference: float = math.inf
    start: Floats | None = None
    owner: str | None = None

    @property
    def name(self) -> str:
        return self.owner or self.units[0]

    @cached_property
    def first_block(self) -> Indices:
        """For each block, the first of the same unit."""
        return self.unit_of.searchsorted(self.unit_of)

    @cached_property
    def later_blocks(self) -> Indices:
        """The blocks that follow another of the same unit."""
        return np.flatnonzero(np.diff(self.unit_of) == 0) + 1

    def each_unit(self) -> list[Bidder]:
        return [
            replace(self, units=(unit,), unit_of=0 * self.unit_of[own], sizes=self.sizes[own],
                    costs=self.costs[own], start=None, owner=None)
            for number, unit in enumerate(self.units)
            for own in [self.unit_of == number]
        ]  # fmt: skip

    def at_most(self, prices: ArrayLike, block: int | slice = 0) -> Floats:
        """The highest prices on a block's grid that are no higher than these."""
        return self._snapped(prices, block, np.floor, _ON_THE_GRID)

    def at_least(self, prices: ArrayLike, block: int | slice = 0) -> Floats:
        """The lowest prices on a block's grid that are no lower than these."""
        return self._snapped(prices, block, np.ceil, -_ON_THE_GRID)

    @property
    def highest(self) -> float:
        return float(self.at_most(self.cap, _EACH).max())

    @property
    def level_count(self) -> float:
        """The most prices that any block can choose from."""
        spans = self.at_most(self.cap, _EACH) - self.costs
        return round(float(spans.max()) / self.step) + 1 if self.step else math.inf

    @property
    def levels(self) -> Floats:
        return self.levels_of(0)

    def levels_of(self, block: int) -> Floats:
        low, high = self.at_least(self.costs[block], block), self.at_most(self.cap, block)
        step = self.step or math.nan
        return self.at_most(low + step * np.arange(round(float(high - low) / step) + 1), block)

    def lowest_bids(self, periods: int) -> Floats:
        return self.nearest_allowed(np.tile(self.costs, (periods, 1)))

    def nearest_allowed(self, bids: Floats) -> Floats:
        """Allowed bids near these: within the limits, on the grid, rising, and not too far apart."""
        ends = self.at_least(self.costs, _EACH), self.at_most(self.cap, _EACH)
        allowed = np.clip(self.at_most(bids, _EACH), *ends)
        for block in self.later_blocks:
            allowed[:, block] = np.maximum(allowed[:, block], allowed[:, block - 1])
        for block in self.later_blocks[::-1]:
            least = self.at_least(allowed[:, block] - self.max_difference, block)
            allowed[:, block - 1] = np.maximum(allowed[:, block - 1], least)
        return allowed

    def allows(self, bids: Floats) -> NDArray[np.bool_]:
        """Whether each unit's blocks rise and are not too far apart, for bids along any leading axes."""
        rises = bids[..., self.later_blocks] - bids[..., self.later_blocks - 1]
        return np.asarray(((rises > -1e-9) & (rises < self.max_difference + 1e-9)).all(axis=(-1, -2)))

    def room(self, bids: Floats, slot: Slot) -> tuple[float, float]:
        """The lowest and highest price of one slot while the others stay as they are."""
        prices, block = bids[slot[0]], slot[1]
        low, high = self.costs[block], self.cap
        if block in self.later_blocks:
            low, high = max(low, prices[block - 1]), min(high, prices[block - 1] + self.max_difference)
        if block + 1 in self.later_blocks:
            low, high = max(low, prices[block + 1] - self.max_difference), min(high, prices[block + 1])
        return float(self.at_least(low, block)), float(self.at_most(high, block))

    def by_unit(self, amounts: Floats) -> Floats:
        """Sums over each unit's blocks, which are the last axis."""
        return np.add.reduceat(amounts, np.unique(self.first_block), axis=-1)

    def in_blocks(self, mw: Floats) -> Floats:
        """Output by period and unit, taken from each unit's cheapest blocks first."""
        before = np.cumsum(self.sizes) - self.sizes
        return np.clip(mw[:, self.unit_of] - (before - before[self.first_block]), 0.0, self.sizes)

    def _snapped(self, prices: ArrayLike, block: int | slice, direction: np.ufunc, slack: float) -> Floats:
        prices, origin = np.asarray(prices, dtype=float), self.costs[self.first_block[block]]
        if self.step is None:
            return prices
        steps = direction((prices - origin) / self.step + slack)
        return np.asarray(np.round(origin + steps * self.step, 9))


def as_one(owner: str, members: list[Bidder], periods: int) -> Bidder:
    starts = [unit.lowest_bids(periods) if unit.start is None else unit.start for unit in members]
    return replace(
        members[0],
        units=tuple(unit.name for unit in members),
        unit_of=np.repeat(np.arange(len(members)), [len(unit.sizes) for unit in members]),
        sizes=np.concatenate([unit.sizes for unit in members]),
        costs=np.concatenate([unit.costs for unit in members]),
        start=np.hstack(starts) if any(unit.start is not None for unit in members) else None,
        owner=owner,
    )


def with_price(bids: Floats, slot: Slot, price: float) -> Floats:
    changed = bids.copy()
    changed[slot] = price
    return changed
