"""Small games, and their answers by plain enumeration of every bid and every commitment."""

import itertools
import math
import random
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from clearwatt_bidding._game import game_of
from clearwatt_bidding._optimum import optimum_of
from clearwatt_bidding._terms import bidders_of

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
RULES = ("pay_as_bid", "marginal_unit", "uniform", "commitment_duals")
IDLE_RULE = {"constraints.idle": "output <= 100000"}
"""It changes nothing, but is not part of the plain model."""


class Unit(NamedTuple):
    low: int
    high: int
    startup: int
    prices: tuple = ()
    no_load: int = 0
    on: bool = False
    min_up: int = 0


@dataclass(frozen=True)
class SmallGame:
    """The first unit bids."""

    units: tuple
    demand: tuple
    cost: int
    cap: int
    shortage_price: int | None = None

    def load(self, market, rule, overrides=None, step=1):
        units = [
            f"U{i},{u.low},{u.high},{u.startup},{u.no_load},{u.on},{u.min_up}"
            for i, u in enumerate(self.units, 1)
        ]
        bids = [
            f"U{i},{t},{u.high},{p}" for i, u in enumerate(self.units, 1) for t, p in enumerate(u.prices, 1)
        ]
        return market(
            f"""
            auction: {{pricing: {rule}, shortage_price: {self.shortage_price or "null"}}}
            commitment:
            bidding: {{unit: U1, cost: {self.cost}, price_cap: {self.cap}, price_step: {step or "null"}}}
            method: bid
            """,
            overrides or {},
            units="\n".join(["unit,min_mw,max_mw,startup_cost,no_load_cost,initially_on,min_up_h", *units]),
            bids="\n".join(["unit,period,mw,price", *bids]),
            demand="\n".join(["period,mw", *(f"{t},{mw}" for t, mw in enumerate(self.demand, 1))]),
        )

    def best_profit(self, rule, step=1):
        levels = [self.cost + step * k for k in range(int((self.cap - self.cost) / step) + 1)]
        return max(self.clear(rule, bids)[1] for bids in itertools.product(levels, repeat=len(self.demand)))

    def clear(self, rule, bids):
        """The operator's least cost, and the bidder's best profit at that cost."""
        outcomes = []
        for fixed, sets in _commitments(self):
            parts = [_period(self, rule, t, running, bids[t]) for t, running in enumerate(sets)]
            outcomes.append(
                (round(fixed + sum(part[0] for part in parts), 6), -sum(part[1] for part in parts))
            )
        cost, loss = min(outcomes)
        return cost, -loss

    def with_min_up(self, hours):
        return replace(self, units=tuple(unit._replace(min_up=hours, on=False) for unit in self.units))


BOX = SmallGame(
    (Unit(50, 100, 400), Unit(60, 130, 800, (12, 24)), Unit(70, 100, 400, (16, 19))), (170, 100), 10, 30
)
STUDY = SmallGame(
    (Unit(200, 500, 1300), Unit(240, 480, 1500, (57, 58, 65, 67)), Unit(100, 470, 1600, (64, 60, 58, 62))),
    (900, 950, 800, 850),
    50,
    100,
)


def random_game(seed, units, periods, levels=7, min_up=0):
    """Round numbers, so that ties are common, and so are periods in which every unit is at a limit."""
    draw = random.Random(seed)
    while True:
        fleet = []
        for number in range(units):
            low = draw.randint(1, 3) * 10
            prices = tuple(draw.randint(10, 10 + levels) for _ in range(periods if number else 0))
            extras = draw.choice([0, 0, 10]), draw.random() < 0.3
            fleet.append(Unit(low, low + draw.randint(1, 3) * 10, draw.randint(0, 6) * 10, prices, *extras))
        most = sum(unit.high for unit in fleet) - 20
        game = SmallGame(
            tuple(fleet), tuple(draw.randrange(20, most + 1, 10) for _ in range(periods)), 10, 9 + levels
        )
        game = game.with_min_up(min_up) if min_up else game
        if _commitments(game):
            return game


def game_in(market):
    inputs = market.inputs()
    return game_of(market, inputs.sets["period"], bidders_of(inputs)[0])


def search(market):
    """The search alone, which is quicker than a run that also confirms and reports."""
    return optimum_of(game_in(market), math.inf)


@cache
def _commitments(game):
    every_set = list(itertools.product((0, 1), repeat=len(game.units)))

    def can_meet(running, mw):
        chosen = list(itertools.compress(game.units, running))
        most = math.inf if game.shortage_price else sum(unit.high for unit in chosen)
        return sum(unit.low for unit in chosen) <= mw <= most

    found = []
    for sets in itertools.product(*([s for s in every_set if can_meet(s, mw)] for mw in game.demand)):
        fixed, allowed = 0, True
        for unit, states in zip(game.units, zip(*sets, strict=True), strict=True):
            starts = [t for t, on in enumerate(states) if on and not (states[t - 1] if t else unit.on)]
            fixed += unit.startup * len(starts) + unit.no_load * sum(states)
            allowed &= all(all(states[t : t + unit.min_up]) for t in starts)
        found += [(fixed, sets)] if allowed else []
    return found


@cache
def _period(game, rule, period, running, bid):
    prices = [bid, *(unit.prices[period] for unit in game.units[1:])]
    mw = {i: unit.low for i, unit in enumerate(game.units) if running[i]}
    for i in sorted(mw, key=lambda i: (prices[i], i)):
        mw[i] = min(game.units[i].high, mw[i] + game.demand[period] - sum(mw.values()))
    at_low = [prices[i] for i in mw if mw[i] == game.units[i].low]
    at_high = [prices[i] for i in mw if mw[i] == game.units[i].high]
    between = [prices[i] for i in mw if game.units[i].low < mw[i] < game.units[i].high]
    short = game.demand[period] - sum(mw.values())
    if rule in ("pay_as_bid", "commitment_duals") or not mw:
        price = bid
    elif short and rule == "uniform":
        price = game.shortage_price
    elif between:
        price = between[0]
    elif rule == "marginal_unit":
        price = min(at_low) if at_low else max(at_high)
    else:
        price = max(at_high) if at_high else min(at_low)
    cost = sum(prices[i] * mw[i] for i in mw) + short * (game.shortage_price or 0)
    return cost, (price - game.cost) * mw.get(0, 0)
