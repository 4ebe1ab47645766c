"""The prices of the operator's optima at many bids, from few runs of the pricing rule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from clearwatt.api import Floats, Indices
from clearwatt_bidding._general.operator import GeneralOperator
from clearwatt_bidding._general.structure import (
    NAMES_AN_OFFER,
    has_one_marginal_price,
    linked_periods,
    prices_follow_dispatch,
)
from clearwatt_bidding._operator import Schedule
from clearwatt_bidding._search import Search


class PriceTable:
    """A schedule's prices in a group of periods depend only on the bids in that group."""

    def __init__(self, search: Search, operator: GeneralOperator) -> None:
        self._search, self._operator = search, operator
        self._known: dict[bytes, dict[tuple[int, bytes], Floats]] = defaultdict(dict)

    def of_every_optimum(self, bids: Floats) -> Iterator[Floats]:
        """Each optimum's highest prices, by bids, period and block. All the bids have the same optima."""
        optima, complete = self._operator.optima(bids[0])
        self._search.settled &= complete
        for optimum in optima:
            dispatches = [optimum]
            if prices_follow_dispatch(self._search.game):
                found = list(self._operator.dispatches(optimum, 1.0))
                self._search.settled &= all(response.settled for response in found)
                dispatches = list({response.detail.tobytes(): response for response in found}.values())
            yield np.max([self._prices(dispatch, bids) for dispatch in dispatches], axis=0)

    def _prices(self, optimum: Schedule, bids: Floats) -> Floats:
        groups, known = self._groups(optimum), self._known[(optimum.detail.round(6) + 0.0).tobytes()]
        prices = np.empty(bids.shape)
        # In a random order, each run of the rule is likely to bring news of several groups.
        shuffled = np.random.default_rng(0).permutation(len(bids))
        for group in groups:
            parts = bids[:, group].reshape(len(bids), -1)[shuffled]
            _, firsts, inverse = np.unique(parts, axis=0, return_index=True, return_inverse=True)
            for point in bids[shuffled[firsts]]:
                if _key(group, point) not in known:
                    self._search.check_time()
                    found = self._operator.repriced(optimum, point).prices
                    known.update({_key(other, point): found[other] for other in groups})
            distinct = np.array([known[_key(group, point)] for point in bids[shuffled[firsts]]])
            prices[np.ix_(shuffled, group)] = distinct[inverse]
        return prices

    def _groups(self, optimum: Schedule) -> list[Indices]:
        game = self._search.game
        periods = np.arange(len(game.periods))
        if game.rule in NAMES_AN_OFFER:
            return list(periods[:, None])
        if has_one_marginal_price(game) and not prices_follow_dispatch(game):
            return linked_periods(game, self._operator.solver.program, optimum.detail)
        return [periods]


def _key(group: Indices, bids: Floats) -> tuple[int, bytes]:
    return int(group[0]), bids[group].tobytes()
