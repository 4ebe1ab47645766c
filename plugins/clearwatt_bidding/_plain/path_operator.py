"""Clears the plain model as a shortest path over the periods."""

from __future__ import annotations

import copy

import numpy as np

from clearwatt.api import Floats
from clearwatt_bidding._game import Game
from clearwatt_bidding._operator import Response, Schedule, UnclearableError, tie_tolerance
from clearwatt_bidding._plain.merit_order import JUST_ABOVE, EverySet, Outcomes, members
from clearwatt_bidding._plain.model import PlainModel
from clearwatt_bidding._plain.paths import Paths, Starts


class PathOperator:
    """It keeps the paths from both ends, so that changing one period's bid takes one period's work."""

    def __init__(self, game: Game, model: PlainModel) -> None:
        units = len(model.price)
        self.periods = [EverySet(game, model, period) for period in range(len(game.periods))]
        if not all(len(period.sets) for period in self.periods):
            raise UnclearableError
        dearest = max(np.abs(model.price).max(), abs(game.bidder.cap))
        self.starts = Starts(
            members(np.arange(2**units), units) @ model.startup_cost,
            int(model.initially_on @ 2 ** np.arange(units)),
            tie_tolerance(dearest * game.hours * model.demand.sum() + model.startup_cost.sum()),
        )
        self._game, self._units, self._favour = game, units, 1.0
        self._forget()

    def restart(self, deadline: float) -> None:
        self._forget()

    def cheapest(self, bids: Floats) -> Schedule:
        return self.respond(bids)

    def respond(self, bids: Floats) -> Response:
        meeting = self._update(bids[:, 0])
        before, after, here = self._before[meeting], self._after[meeting], self._outcomes[meeting]
        costs = before.cost + here.cost + after.cost
        path = [0] * len(self.periods)
        path[meeting] = self.starts.best(costs, before.gain + self._favour * here.profit + after.gain)
        for period in range(meeting, 0, -1):
            path[period - 1] = self._before[period].source[path[period]]
        for period in range(meeting, len(path) - 1):
            path[period + 1] = self._after[period].source[path[period]]
        chosen = [(self._outcomes[period], at) for period, at in enumerate(path)]
        return Response(
            bids,
            float(costs[path[meeting]]),
            np.array([[outcomes.mwh[at]] for outcomes, at in chosen]),
            np.array(path),
            np.array([[outcomes.price[at]] for outcomes, at in chosen]),
            float(sum(outcomes.profit[at] for outcomes, at in chosen)),
        )

    def respond_worst(self, bids: Floats) -> Response:
        contrary = copy.copy(self)
        contrary._favour = -1.0
        contrary._forget()
        return contrary.respond(bids)

    def repriced(self, schedule: Response, bids: Floats) -> Response:
        prices = schedule.prices.copy()
        for period in np.flatnonzero(bids != schedule.bids):
            outcomes = self.periods[period].outcomes(bids[period, 0], schedule.bids[period, 0])
            prices[period] = outcomes.price[schedule.detail[period]]
        profit = self._game.profit(bids, schedule.mwh, prices)
        return Response(bids, schedule.cost_at(bids), schedule.mwh, schedule.detail, prices, profit)

    def decisions(self, schedule: Schedule) -> dict[str, Floats]:
        sets = [period.sets[at] for period, at in zip(self.periods, schedule.detail, strict=True)]
        online = members(np.array(sets), self._units)
        output = [
            period.dispatch(running[None], period.rank(bid))[0]
            for period, bid, running in zip(self.periods, schedule.bids[:, 0], online, strict=True)
        ]
        return {"online": online.T, "output": np.array(output).T}

    def _forget(self) -> None:
        last, sets = len(self.periods) - 1, self.periods[-1].sets
        self._bids = np.full(last + 1, np.nan)
        self._outcomes: dict[int, Outcomes] = {}
        self._before = {0: self.starts.first(self.periods[0].sets)}
        self._after = {last: Paths(np.zeros(len(sets)), np.zeros(len(sets)), sets)}
        self._known_until, self._known_from = 0, last

    def _update(self, bids: Floats) -> int:
        """Brings the paths from both ends up to one period, and says which."""
        changed = np.flatnonzero(bids != self._bids).tolist()
        if not changed:
            return self._known_until
        for period in changed:
            ranked = bids[period] if self._favour > 0 else bids[period] + JUST_ABOVE
            self._outcomes[period] = self.periods[period].outcomes(bids[period], ranked)
        self._bids, meeting = bids.copy(), changed[-1]
        for period in range(min(self._known_until, changed[0]), meeting):
            self._before[period + 1] = self._extend(self._before[period], period, period + 1)
        for period in range(self._known_from, meeting, -1):
            self._after[period - 1] = self._extend(self._after[period], period, period - 1)
        self._known_until = self._known_from = meeting
        return meeting

    def _extend(self, paths: Paths, period: int, to: int) -> Paths:
        here = self._outcomes[period]
        cost, gain = paths.cost + here.cost, paths.gain + self._favour * here.profit
        return self.starts.extend(cost, gain, self.periods[period].sets, self.periods[to].sets, to > period)
