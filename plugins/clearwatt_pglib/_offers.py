"""Turns a production cost curve into offer steps and a no-load cost."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple


class _Point(NamedTuple):
    mw: float
    cost: float


class Step(NamedTuple):
    mw: float
    price: float


def offers(curve: Iterable[tuple[float, float]]) -> tuple[list[Step], float]:
    """Steps in merit order and a cost per hour online, which together cost what a curve of (MW, cost) does.

    The minimum output is offered at its average cost, or at the next step's price if that is lower.
    What remains of its cost is the no-load cost, which is therefore never negative.
    """
    hull = _lower_hull([_Point(*point) for point in curve])
    steps = [Step(b.mw - a.mw, _slope(a, b)) for a, b in pairwise(hull)]
    first = hull[0]
    if first.mw == 0:
        return steps, first.cost
    if steps and steps[0].price <= first.cost / first.mw:
        price = steps[0].price
        return [Step(first.mw + steps[0].mw, price), *steps[1:]], max(first.cost - price * first.mw, 0.0)
    return [Step(first.mw, first.cost / first.mw), *steps], 0.0


def _lower_hull(curve: list[_Point]) -> list[_Point]:
    """The library's model mixes any of the points, so one above the line between two others is never used."""
    hull: list[_Point] = []
    for point in sorted(curve):
        if hull and point.mw - hull[-1].mw < 1e-9:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def _slope(a: _Point, b: _Point) -> float:
    return (b.cost - a.cost) / (b.mw - a.mw)
