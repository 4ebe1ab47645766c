"""One period's dispatch, cost and price for every set of running units (proposition 6.1).

A set is a number with one bit for each unit. A bid's rank is how many rivals ask less: the bidder goes
before those that ask the same. The dispatch depends on the bid only through its rank.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clearwatt.api import Floats, Indices
from clearwatt_bidding._game import Game
from clearwatt_bidding._plain.model import PlainModel

_RESIDUE_MW = 1e-7
_SAME_PRICE = 1e-9
JUST_ABOVE = 2 * _SAME_PRICE
"""A bid that is ranked as this much higher goes after the rivals that ask the same."""


class Outcomes(NamedTuple):
    """Arrays whose last axis is the set of running units."""

    cost: Floats
    profit: Floats
    mwh: Floats
    price: Floats


def members(sets: Indices, units: int) -> Floats:
    """1 where a unit is in a set, by set and unit."""
    return ((sets[:, None] >> np.arange(units)) & 1).astype(float)


@dataclass(frozen=True, eq=False)
class _ByRank:
    """By rank and set. The price is the bid, held between `low` and `high`."""

    other_costs: Floats
    mwh: Floats
    low: Floats
    high: Floats


class MeritOrder:
    def __init__(self, game: Game, model: PlainModel, period: int) -> None:
        self._game, self._model, self._period = game, model, period
        self._floor, self._ceiling = model.floor[:, period], model.ceiling[:, period]
        self._price, units = model.price[:, period], len(model.price)
        running, demand = members(np.arange(2**units), units), model.demand[period]
        self.sets: Indices = np.flatnonzero(
            (running @ self._floor <= demand + _RESIDUE_MW)
            & (running @ self._ceiling >= demand - _RESIDUE_MW)
            & (running @ (self._ceiling == 0) == 0)
        )
        """The sets that can meet the demand."""
        rivals = np.delete(np.arange(units), game.position)
        self._rivals = rivals[np.argsort(self._price[rivals], kind="stable")]
        self._rival_prices = self._price[self._rivals]
        self._table = self._tabulate(running[self.sets])

    def outcomes(self, bid: Floats | float, ranked_as: Floats | float) -> Outcomes:
        """For one bid, or for an array of them. The bidder has the place in line of the bid `ranked_as`."""
        table, rank, bids = self._table, self._rank(ranked_as), np.asarray(bid)[..., None]
        mwh, price = table.mwh[rank], np.minimum(np.maximum(bids, table.low[rank]), table.high[rank])
        margin = (bids if self._game.paid_as_bid else price) - self._game.bidder.costs[0]
        return Outcomes(table.other_costs[rank] + bids * mwh, margin * mwh, mwh, price)

    def dispatch(self, bid: float, running_set: int) -> Floats:
        """Each unit's MW."""
        return np.asarray(
            self._dispatch(members(np.array([running_set]), len(self._price)), self._rank(bid))[0]
        )

    def _rank(self, bid: Floats | float) -> Indices:
        return np.asarray(self._rival_prices.searchsorted(bid - _SAME_PRICE))

    def _dispatch(self, running: Floats, rank: Indices | int) -> Floats:
        order = np.insert(self._rivals, rank, self._game.position)
        output, room = running * self._floor, (running * (self._ceiling - self._floor))[:, order]
        wanted = self._model.demand[self._period] - output.sum(axis=1, keepdims=True)
        output[:, order] += np.clip(wanted - (room.cumsum(axis=1) - room), 0.0, room)
        return output

    def _tabulate(self, running: Floats) -> _ByRank:
        bidder, hours = self._game.position, self._game.hours
        output = np.array([self._dispatch(running, rank) for rank in range(len(self._price))])
        costs = hours * output[..., self._rivals] @ self._rival_prices
        costs += running @ self._model.no_load_cost[:, self._period]
        can_fall = (running > 0) & (output > self._floor + _RESIDUE_MW)
        can_rise = (running > 0) & (output < self._ceiling - _RESIDUE_MW)
        # The dearest unit that could fall gives the least marginal price, and the cheapest that could
        # rise gives the price of the next MW. A unit between its limits is both.
        prices = self._rival_prices
        last = np.where(can_fall[..., self._rivals], prices, -np.inf).max(axis=-1, initial=-np.inf)
        following = np.where(can_rise[..., self._rivals], prices, np.inf).min(axis=-1, initial=np.inf)
        by_next_mw = can_rise.any(axis=-1) if self._game.rule == "marginal_unit" else ~can_fall.any(axis=-1)
        low = np.where(by_next_mw, np.where(can_rise[..., bidder], -np.inf, following), last)
        high = np.where(by_next_mw, following, np.where(can_fall[..., bidder], np.inf, last))
        idle = ~running.any(axis=1)
        low[:, idle] = high[:, idle] = 0.0
        return _ByRank(costs, hours * output[..., bidder], low, high)
