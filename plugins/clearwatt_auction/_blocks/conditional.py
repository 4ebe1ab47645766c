"""The orders that are accepted or rejected as a whole, and never at a loss: blocks, then complex orders."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt.api import Floats, Indices, Inputs, Problem
from clearwatt_auction._complex.table import complex_orders
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._slopes.table import last_prices

SWITCHES = ("block_accepted", "complex_accepted")
_HALVINGS = 64


def has_conditional_orders(inputs: Inputs) -> bool:
    has_complex = inputs.settings(AuctionSettings).complex_orders and len(inputs.tables["complex_orders"])
    return bool(len(inputs.tables["blocks"]) or has_complex)


def switches(problem: Problem) -> Indices:
    """The solver's column that says whether each order is accepted."""
    columns = np.concatenate([v.columns for name in SWITCHES if (v := problem.variables.get(name))])
    return columns[columns >= 0]


class ConditionalOrders:
    """`order`, `period` and `mw` are by row: those of `blocks`, then the steps of the complex orders."""

    def __init__(self, inputs: Inputs) -> None:
        blocks, bids, others = inputs.tables["blocks"], inputs.tables["bids"], complex_orders(inputs)
        self.inputs, self.steps = inputs, others.of_step >= 0
        self.blocks = len(inputs.sets["block"]) if len(blocks) else 0
        self.order = np.append(inputs.codes("blocks", "block"), self.blocks + others.of_step[self.steps])
        self.period = np.append(inputs.codes("blocks", "period"), inputs.codes("bids", "period")[self.steps])
        self.mw = np.append(blocks.numbers("mw"), bids.numbers("mw")[self.steps])

        self.unit, self.parent = (
            np.append(self._codes("unit"), others.unit),
            self._padded("parent", len(others)),
        )
        self.group = self._padded("exclusive_group", len(others))
        terms = inputs.tables["block_orders"] if self.blocks else blocks
        self.sign = np.where(np.append(terms.labels("side") == "sell", others.sells), 1.0, -1.0)
        self.min_share = np.append(terms.numbers("min_share"), np.ones(len(others)))
        self.fixed_term = np.append(np.zeros(self.blocks), others.fixed_term)

        self._shape, sign = (len(self.unit), len(inputs.sets["period"])), self.sign[self.order]
        self._first = sign * np.append(blocks.numbers("price"), bids.numbers("price")[self.steps])
        self._last = sign * np.append(blocks.numbers("price"), last_prices(inputs)[self.steps])
        self.offered = self._summed(self.mw)
        self._least = np.vstack([self.offered[: self.blocks], others.min_mw])

    @cached_property
    def families(self) -> sparse.csr_array:
        """A row for each order, with a one for itself and for each of its descendants."""
        parent = self.parent
        member = head = np.arange(len(parent))
        heads, members = [], []
        while head.size:
            heads.append(head)
            members.append(member)
            member, head = member[parent[head] >= 0], parent[head][parent[head] >= 0]
        at = np.concatenate(heads), np.concatenate(members)
        return sparse.csr_array((np.ones(len(at[0])), at), shape=(len(parent), len(parent)))

    @property
    def can_be_met(self) -> NDArray[np.bool_]:
        return np.asarray((self._least <= self.offered * (1 + 1e-12)).all(axis=1))

    def best_gains(self, prices: Floats) -> Floats:
        """By order and period, the most that an accepted order can gain in an hour, before its fixed term.

        At a price too low for its minimum, it trades as at the lowest that is not, and loses the difference.
        """
        own = self.sign[:, None] * prices
        level = np.fmax(own, self._price_of_minimum)
        margin, mw = level[self.order, self.period] - self._first, self._traded(level)
        rise = np.divide((self._last - self._first) * mw, self.mw, out=np.zeros(len(mw)), where=self.mw > 0)
        gains = self._summed(mw * (margin - rise / 2)) - (level - own) * self._least
        return np.where(self.offered > 0, gains, 0.0)

    @cached_property
    def _price_of_minimum(self) -> Floats:
        low = np.full(self._shape, self._first.min(initial=0.0) - 1)
        high = np.full(self._shape, self._last.max(initial=0.0))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_enough = self._summed(self._traded(middle)) >= self._least * (1 - 1e-12)
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return high

    def _traded(self, level: Floats) -> Floats:
        margin, rise = level[self.order, self.period] - self._first, self._last - self._first
        return np.asarray(
            self.mw * np.clip(np.divide(margin, rise, out=1.0 * (margin >= 0), where=rise > 0), 0, 1)
        )

    def _summed(self, values: Floats) -> Floats:
        cells, size = self.order * self._shape[1] + self.period, self._shape[0] * self._shape[1]
        return np.bincount(cells, values, size).reshape(self._shape).astype(float)

    def _codes(self, column: str) -> Indices:
        return self.inputs.codes("block_orders", column) if self.blocks else np.zeros(0, dtype=np.intp)

    def _padded(self, column: str, more: int) -> Indices:
        return np.append(self._codes(column), np.full(more, -1))
