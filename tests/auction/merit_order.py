"""One period's auction by merit order, in exact fractions and with no solver."""

from collections import namedtuple
from fractions import Fraction

Step = namedtuple("Step", "unit side mw price")
FIXED = Fraction(10**9)


def exact(number):
    return Fraction(str(number))


def clear(steps, demand=0, shortage_price=None):
    """Each step's accepted MW, the least clearing price and the cost, or None if demand cannot be met."""
    load = Step("", "buy", exact(demand), FIXED if shortage_price is None else exact(shortage_price))
    book = [*(Step(s.unit, s.side, exact(s.mw), exact(s.price)) for s in steps), load]

    def size(side, holds):
        return sum(step.mw for step in book if step.side == side and holds(step.price))

    volume = max(min(size("sell", p.__ge__), size("buy", p.__le__)) for p in {step.price for step in book})
    accepted = []
    for step in book:
        ahead = size(step.side, step.price.__gt__ if step.side == "sell" else step.price.__lt__)
        level = size(step.side, step.price.__eq__)
        accepted.append(step.mw and step.mw * min(max(volume - ahead, 0), level) / level)
    if shortage_price is None and accepted[-1] < load.mw:
        return None
    taken = list(zip(book, accepted, strict=True))
    below = [s.price for s, mw in taken if (mw > 0 if s.side == "sell" else mw < s.mw)]
    above = [s.price for s, mw in taken if (mw < s.mw if s.side == "sell" else mw > 0)]
    cost = sum(s.price * mw * (1 if s.side == "sell" else -1) for s, mw in taken[:-1])
    price = max(below) if below else min(above, default=None)
    return accepted[:-1], price, cost + load.price * (load.mw - accepted[-1])
