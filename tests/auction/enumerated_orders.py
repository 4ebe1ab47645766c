"""Markets of one place with sloped steps, blocks and complex orders, solved by trying every acceptance."""

import itertools
import random
from collections import namedtuple

import numpy as np
from scipy.optimize import linprog

Step = namedtuple("Step", "unit period side mw price price_to")
Order = namedtuple("Order", "unit is_block steps min_mw fixed_term")
Acceptance = namedtuple("Acceptance", "cost units ranges slopes constants")
FAR = 1000


def sign(step):
    return 1 if step.side == "sell" else -1


def traded(step, price):
    margin, rise = sign(step) * (price - step.price), abs(step.price_to - step.price)
    return step.mw * (min(max(margin / rise, 0), 1) if rise else margin > 0)


def gain(step, price):
    mw = traded(step, price)
    return mw * (sign(step) * (price - step.price) - abs(step.price_to - step.price) * mw / step.mw / 2)


def crossing(is_beyond):
    low, high = -FAR, FAR
    for _ in range(48):
        middle = (low + high) / 2
        low, high = (low, middle) if is_beyond(middle) else (middle, high)
    return high


def order_gain(steps, least, price):
    """Steps that must trade at least so much trade as at the price that gives it."""
    if not steps:
        return 0
    way = sign(steps[0])
    level = max(way * price, crossing(lambda p: sum(traded(s, way * p) for s in steps) >= least - 1e-9))
    return sum(gain(s, way * level) for s in steps) - (level - way * price) * least


class Orders:
    def __init__(self, seed, sloped):
        self.draw, self.sloped = random.Random(seed), sloped
        self.periods = range(1, self.draw.choice([1, 2, 2, 3]) + 1)
        self.demand = {t: self.draw.randrange(40, 140, 10) for t in self.periods}
        self.steps = [
            step
            for t in self.periods
            for step in (
                *(self._step(unit, t, "sell") for unit in "ABC"),
                self._step("L", t, "buy"),
                Step("backstop", t, "sell", 900, 120, 120),
                Step("sink", t, "buy", 900, -20, -20),
            )
        ]
        self.orders = [self._order(f"K{number}") for number in range(4)]

    def _step(self, unit, period, side, flat=False):
        price, rise = self.draw.randrange(0, 80, 5), self.draw.choice([0, 5, 30]) * (self.sloped and not flat)
        end = price + (rise if side == "sell" else -rise)
        return Step(unit, period, side, self.draw.randrange(10, 60, 10), price, end)

    def _order(self, unit):
        draw = self.draw
        side, is_block = draw.choice(["sell", "sell", "sell", "buy"]), draw.random() < 0.3
        periods = draw.sample(self.periods, draw.randint(1, len(self.periods)))
        steps = [self._step(unit, t, side, is_block) for t in periods for _ in range(2 - is_block)]
        offered = {t: sum(s.mw for s in steps if s.period == t) for t in periods}
        least = {t: mw * (1 if is_block else draw.choice([0, 0.5, 1])) for t, mw in offered.items()}
        return Order(unit, is_block, steps, least, 0 if is_block else draw.choice([0, 150, 600]))

    def tables(self):
        def csv(header, rows):
            return "\n".join([header, *(",".join(map(str, row)) for row in rows)])

        blocks, others = ([o for o in self.orders if o.is_block == kind] for kind in (True, False))
        return {
            "bids": csv(",".join(Step._fields), [*self.steps, *(s for o in others for s in o.steps)]),
            "demand": csv("period,mw", self.demand.items()),
            "blocks": csv(
                "block,unit,period,side,mw,price", [(o.unit, *s[:5]) for o in blocks for s in o.steps]
            ),
            "complex_orders": csv(
                "unit,side,fixed_term,period,min_mw",
                [(o.unit, o.steps[0].side, o.fixed_term, *row) for o in others for row in o.min_mw.items()],
            ),
        }

    def acceptances(self):
        """From the cheapest."""
        every = (itertools.combinations(self.orders, count) for count in range(len(self.orders) + 1))
        return sorted(map(self._cleared, itertools.chain(*every)), key=lambda found: found.cost)

    def _cleared(self, orders):
        """Within the prices that clear, an order's surplus is `slopes @ prices + constant`."""
        cost, ranges = sum(o.fixed_term for o in orders), []
        slopes, constants = (
            np.zeros((len(orders), len(self.periods))),
            np.array([-1.0 * o.fixed_term for o in orders]),
        )
        for t in self.periods:
            simple = [s for s in self.steps if s.period == t]
            parts = [([s for s in o.steps if s.period == t], o.min_mw.get(t, 0)) for o in orders]

            def excess(price, t=t, simple=simple, parts=parts):
                whole = (
                    sign(own[0]) * max(least, sum(traded(s, price) for s in own))
                    for own, least in parts
                    if own
                )
                return sum(sign(s) * traded(s, price) for s in simple) + sum(whole) - self.demand[t]

            low, high = crossing(lambda p: excess(p) > -1e-9), crossing(lambda p: excess(p) > 1e-9)
            at_low, at_high = (np.array([order_gain(*part, p) for part in parts]) for p in (low, high))
            cost += low * self.demand[t] - sum(gain(s, low) for s in simple) - at_low.sum()
            slopes[:, t - 1] = (at_high - at_low) / (high - low) if high - low > 1e-6 else 0
            constants += at_low - slopes[:, t - 1] * low
            ranges.append((low, high))
        return Acceptance(cost, {o.unit for o in orders}, np.array(ranges), slopes, constants)

    def best_gain(self, order, prices):
        parts = (
            ([s for s in order.steps if s.period == t], least, prices[t - 1])
            for t, least in order.min_mw.items()
        )
        return sum(order_gain(*part) for part in parts) - order.fixed_term


def least_support(found):
    """The least sum of prices at which no order loses, or None."""
    rows = {"A_ub": -found.slopes, "b_ub": found.constants + 1e-6} if found.units else {}
    best = linprog(np.ones(len(found.ranges)), bounds=found.ranges, **rows)
    return best.fun if best.success else None
