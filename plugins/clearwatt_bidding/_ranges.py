"""The tables of bid ranges: what happens as one price moves, while the others stay at their best."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from clearwatt.api import Floats, tidy
from clearwatt_bidding._algorithms.parametric import ranges_of
from clearwatt_bidding._bidder import Slot, with_price
from clearwatt_bidding._game import Game
from clearwatt_bidding._offers import energy_offers
from clearwatt_bidding._operator import Response
from clearwatt_bidding._optimum import Optimum

_RESIDUE = 1e-6


def range_tables(optimum: Optimum) -> dict[str, pd.DataFrame]:
    game, operator, bids = optimum.game, optimum.operator, optimum.best.bids
    units, marginal_unit = game.inputs.sets["unit"], _MarginalUnit(game)
    rows: list[dict[str, Any]] = []
    dispatch: list[dict[str, Any]] = []
    for period, block in np.ndindex(game.shape):
        slot, bidder = (period, block), game.bidder
        who = {"owner": bidder.owner, "unit": bidder.units[bidder.unit_of[block]]} if bidder.owner else {}
        for part in ranges_of(operator, game.bidder, bids, slot):
            low, high = part.allowed(bidder, block)
            if low > high:
                continue
            inside = operator.respond(with_price(bids, slot, (part.low + part.high) / 2))
            bottom, top = (operator.repriced(inside, with_price(bids, slot, end)) for end in (low, high))
            output, key = operator.decisions(inside)["output"][:, period], {"range": len(rows) + 1}
            rows.append(
                key
                | who
                | {
                    "period": game.periods[period],
                    "block": block - bidder.first_block[block] + 1,
                    "low": tidy(low),
                    "high": tidy(high),
                }
                | {"mw": tidy(output[game.positions[bidder.unit_of[block]]])}
                | {"price": tidy(high if game.paid_as_bid else top.prices[slot])}
                | {"marginal_unit": marginal_unit(inside, slot, output), "operator_cost": tidy(top.cost, 6)}
                | {"profit_at_low": tidy(bottom.profit, 6), "profit": tidy(top.profit, 6)}
            )
            running = np.flatnonzero(output > _RESIDUE)
            dispatch += [key | {"unit": units[unit], "mw": tidy(output[unit])} for unit in running]
    return {
        "bid_ranges": pd.DataFrame(rows),
        "bid_range_dispatch": pd.DataFrame(dispatch, columns=["range", "unit", "mw"]),
    }


class _MarginalUnit:
    """Names the unit whose offer is the price, or where all are paid as bid, the one that is partly taken."""

    def __init__(self, game: Game) -> None:
        inputs, self._game = game.inputs, game
        bids, self._rows = inputs.tables["bids"], np.flatnonzero(energy_offers(inputs.tables["bids"]))
        self._prices, self._mw = bids.numbers("price"), bids.numbers("mw")[self._rows]
        self._unit, self._period = (inputs.codes("bids", name)[self._rows] for name in ("unit", "period"))
        self._top = pd.Series(self._mw).groupby([self._unit, self._period]).cumsum().to_numpy()
        limits = ("operating.floor", "operating.ceiling") if inputs.has("commitment") else ("0", "capacity")
        self._floor, self._ceiling = (game.grid(limit)[self._unit, self._period] for limit in limits)

    def __call__(self, response: Response, slot: Slot, output: Floats) -> str | None:
        offered = self._prices.copy()
        offered[self._game.rows] = response.bids
        prices, mw, here = offered[self._rows], output[self._unit], self._period == slot[0]
        above, below = np.maximum(self._top - self._mw, self._floor), np.minimum(self._top, self._ceiling)
        choices = here & (mw > above + _RESIDUE) & (mw < below - _RESIDUE)
        if not self._game.paid_as_bid:
            is_the_price = here & (mw > _RESIDUE) & (np.abs(prices - response.prices[slot]) < _RESIDUE)
            choices = choices & is_the_price if (choices & is_the_price).any() else is_the_price
        if not choices.any():
            return None
        return str(self._game.inputs.sets["unit"][self._unit[choices][prices[choices].argmax()]])
