"""One period's dispatch, cost and price, given which units run (proposition 6.1).

A bid's rank is how many rivals ask less: the bidder goes before those that ask the same. The dispatch
depends on the bid only through its rank. `running` is 1 where a unit runs, by set of units and unit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import RESIDUE, Floats, Indices
from clearwatt_bidding._game import Game
from clearwatt_bidding._plain.model import CLEARLY_ABOVE, PlainModel

_SAME_PRICE = 1e-9
JUST_ABOVE = 2 * _SAME_PRICE
"""A bid that is ranked as this much higher goes after the rivals that ask the same."""


class Outcomes(NamedTuple):
    """Arrays whose last axis is the set of running units. The cost leaves out start-ups."""

    cost: Floats
    profit: Floats
    mwh: Floats
    price: Floats


def members(sets: Indices, units: int) -> Floats:
    """Sets, each a number with one bit for each unit, as `running`."""
    return ((sets[:, None] >> np.arange(units)) & 1).astype(float)


class MeritOrder:
    def __init__(self, game: Game, model: PlainModel, period: int) -> None:
        self._game, self._demand = game, model.demand[period]
        self._floor, self._ceiling = model.floor[:, period], model.ceiling[:, period]
        self._no_load_cost = model.no_load_cost[:, period]
        self.shortage_price = model.shortage_price
        rivals = np.delete(np.arange(len(model.price)), game.position)
        self._rivals = rivals[np.argsort(model.price[rivals, period], kind="stable")]
        self._prices = model.price[self._rivals, period]

    def rank(self, bid: Floats | float) -> Indices:
        return np.asarray(self._prices.searchsorted(bid - _SAME_PRICE))

    def dispatch(self, running: Floats, rank: Indices | int) -> Floats:
        """Each unit's MW."""
        order = np.insert(self._rivals, rank, self._game.position)
        output, room = running * self._floor, (running * (self._ceiling - self._floor))[:, order]
        wanted = self._demand - output.sum(axis=1, keepdims=True)
        output[:, order] += np.clip(wanted - (room.cumsum(axis=1) - room), 0.0, room)
        return output

    def terms(self, running: Floats, rank: Indices | int) -> Floats:
        """For each set: the others' costs, the bidder's MWh, and two limits. The price is the bid, held
        between those limits.
        """
        bidder, hours, prices = self._game.position, self._game.hours, self._prices
        output = self.dispatch(running, rank)
        costs = hours * output[:, self._rivals] @ prices + running @ self._no_load_cost
        can_fall = (running > 0) & (output > self._floor + RESIDUE)
        can_rise = (running > 0) & (output < self._ceiling - RESIDUE)
        # The dearest unit that could fall gives the least marginal price, and the cheapest that could
        # rise gives the price of the next MW. A unit between its limits is both.
        last = np.where(can_fall[:, self._rivals], prices, -np.inf).max(axis=1, initial=-np.inf)
        following = np.where(can_rise[:, self._rivals], prices, np.inf).min(axis=1, initial=np.inf)
        by_next_mw = can_rise.any(axis=1) if self._game.rule == "marginal_unit" else ~can_fall.any(axis=1)
        low = np.where(by_next_mw, np.where(can_rise[:, bidder], -np.inf, following), last)
        high = np.where(by_next_mw, following, np.where(can_fall[:, bidder], np.inf, last))
        limits = np.where(running.any(axis=1), [low, high], 0.0)
        if self.shortage_price is not None:
            unserved = self._unserved(running)
            costs = costs + hours * self.shortage_price * unserved
            names_an_offer = running.any(axis=1) & (self._game.rule == "marginal_unit")
            limits[:, (unserved > 0) & ~names_an_offer] = self.shortage_price
        return np.array([costs, hours * output[:, bidder], *limits])

    def _unserved(self, running: Floats) -> Floats:
        short = self._demand - running @ self._ceiling
        return np.where(short > RESIDUE, short, 0.0)

    def outcomes_of(self, terms: Floats, bid: Floats | float) -> Outcomes:
        (other_costs, mwh, low, high), bids = terms, np.asarray(bid)[..., None]
        price = np.minimum(np.maximum(bids, low), high)
        margin = (bids if self._game.paid_as_bid else price) - self._game.bidder.costs[0]
        return Outcomes(other_costs + bids * mwh, margin * mwh, mwh, price)


class EverySet(MeritOrder):
    """The merit order, worked out for every rank and every set of units that could run."""

    def __init__(self, game: Game, model: PlainModel, period: int) -> None:
        super().__init__(game, model, period)
        units = len(model.price)
        running = members(np.arange(2**units), units)
        self.sets: Indices = np.flatnonzero(
            (running @ self._floor <= self._demand + RESIDUE)
            & ~self._too_short(running, model, period)
            & (running @ (self._ceiling == 0) == 0)
        )
        self._terms = np.stack([self.terms(running[self.sets], rank) for rank in range(units)], axis=1)

    def _too_short(self, running: Floats, model: PlainModel, period: int) -> NDArray[np.bool_]:
        """The sets whose shortage is forbidden, or costs more than starting one more unit would."""
        unserved, game = self._unserved(running), self._game
        if self.shortage_price is None:
            return unserved > 0
        prices = model.price[:, period].copy()
        prices[game.position] = game.bidder.cap + CLEARLY_ABOVE
        saving = game.hours * (self.shortage_price - prices) * np.minimum(unserved[:, None], self._ceiling)
        could_start = (running == 0) & (self._ceiling > 0) & (unserved[:, None] >= self._floor)
        # The margin keeps every set that could be tied with the cheapest.
        pays = saving > 1.01 * np.abs(model.startup_cost + self._no_load_cost) + 1.0
        return np.asarray((could_start & pays).any(axis=1))

    def outcomes(self, bid: Floats | float, ranked_as: Floats | float) -> Outcomes:
        """For one bid, or for an array of them. The bidder has the place in line of the bid `ranked_as`."""
        return self.outcomes_of(self._terms[:, self.rank(ranked_as)], bid)
