"""Says how much of a profit rests on winning ties."""

from __future__ import annotations

import math

import numpy as np

from clearwatt import Result
from clearwatt.api import tidy
from clearwatt_bidding._confirmation import Confirmed, same_profit
from clearwatt_bidding._earnings import settled_profit
from clearwatt_bidding._operator import OutOfTimeError
from clearwatt_bidding._optimum import Optimum

_ONE_CENT = 0.01


def with_ties(result: Result, optimum: Optimum, confirmed: Confirmed) -> Result:
    game, best, operator = optimum.game, optimum.best, optimum.operator
    pro_rata = settled_profit(confirmed.ordinary, game.bidder, game.hours) if confirmed.ordinary else math.nan
    if confirmed.ordinary is None:
        note = "Clearing afresh found no cheaper schedule, but did not reach this one's cost in time."
        result = result.adding(notes=[note])
    cut = game.bidder.step or _ONE_CENT
    lower = game.bidder.nearest_allowed(best.bids - cut * (best.mwh.sum(axis=1, keepdims=True) > 1e-9))
    try:
        worst = float(np.fmin(operator.respond_worst(best.bids).profit, pro_rata))
        if same_profit(game, best.profit, worst):
            return result.adding(values={"rests_on_tie": False})
        shaded = operator.respond_worst(lower).profit
    except OutOfTimeError:
        values = {"profit_pro_rata": tidy(pro_rata, 2)}
        return result.adding(values=values, notes=["Time ran out before all ties were checked."])
    values = {"profit_pro_rata": pro_rata, "profit_if_ties_are_lost": worst, "profit_at_lower_bid": shaded}
    sentences = [f"The profit rests on winning a tie. Losing every tie gives {worst:,.2f}."]
    if confirmed.ordinary:
        sentences.append(f"Ordinary pro rata clearing gives {pro_rata:,.2f}.")
    if not np.array_equal(lower, best.bids):
        sentences.append(f"Bidding {cut:g} less wherever it sells gives at least {shaded:,.2f}.")
    figures = {name: tidy(value, 2) for name, value in values.items()}
    return result.adding(values={"rests_on_tie": True, **figures}, notes=[" ".join(sentences)])
