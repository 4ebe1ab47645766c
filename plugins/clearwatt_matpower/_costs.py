"""Turns a generator's cost curve into steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clearwatt import InputError
from clearwatt.api import Floats
from clearwatt_matpower._case import Matrix

_PIECEWISE, _POLYNOMIAL = 1, 2
_ROUNDED_SLOPES = 1e-3
"""Points that were rounded for printing can make a straight curve bend the wrong way by about this much."""


@dataclass(frozen=True, eq=False)
class Curve:
    """A convex cost: the price of each stretch between `points`, which include zero, and the cost at zero."""

    points: Floats
    prices: Floats
    fixed_cost: float
    error: float
    """The most by which it differs from the case's cost, between the generator's limits."""
    rise_per_mw: float = 0.0
    """How the price rises along a stretch. Its own price is that at its middle."""


def cost_curve(gencost: Matrix, row: int, lowest: float, highest: float, steps: int | None) -> Curve:
    """With no number of `steps`, a quadratic cost is kept as it is."""
    model, count = gencost["model"][row], int(gencost["count"][row])
    size = 2 * count if model == _PIECEWISE else count
    data = gencost.cells[row, 4 : 4 + size]

    def refusal(cause: str) -> InputError:
        return InputError(f"the cost of generator {row + 1} {cause}", gencost.position(row))

    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise refusal(f"has model {model:g}, but must have 1 or 2")
    if len(data) != size or not np.isfinite(data).all():
        raise refusal(f"needs {size} finite numbers after its count")
    if model == _PIECEWISE:
        pairs = data.reshape(-1, 2)
        data = pairs[np.diff(pairs, axis=0, prepend=np.nan).any(axis=1)].ravel()
        if count < 2 or (np.diff(data[::2]) <= 0).any():
            raise refusal("needs two or more points, in rising order of MW")
        if len(data) == 2 and not lowest == highest == data[0]:
            raise refusal(f"has the one point of {data[0]:g} MW, but the generator is not held there")
        points = np.unique(np.clip([lowest, *data[::2], highest], lowest, highest))
        costs, error = _piecewise(data[::2], data[1::2], points), 0.0
    else:
        terms = np.trim_zeros(data, "f")
        if len(terms) > 3:
            raise refusal("is of a higher degree than quadratic")
        if steps is None and len(terms) == 3 and terms[0] > 0:
            points = np.unique([min(lowest, 0.0), 0.0, max(highest, 0.0)])
            prices = terms[1] + terms[0] * (points[:-1] + points[1:])
            return Curve(points, prices, float(terms[2]), 0.0, 2 * float(terms[0]))
        steps = steps or 1
        points = np.unique(np.linspace(lowest, highest, steps + 1 if len(terms) == 3 else 2))
        costs = np.polyval(terms, points)
        error = float(terms[0]) * ((highest - lowest) / steps) ** 2 / 4 if len(terms) == 3 else 0.0
    slopes = np.diff(costs) / np.diff(points)
    prices = np.maximum.accumulate(slopes)
    if error < 0 or (prices - slopes > _ROUNDED_SLOPES * (1 + np.abs(slopes))).any():
        raise refusal("is not convex, so it cannot be offered in steps")
    if not prices.size:
        return _through_zero(points, np.array([costs[0] / lowest if lowest else 0.0]), float(costs[0]), 0.0)
    return _through_zero(points, prices, float(costs[0]), error + float((prices - slopes) @ np.diff(points)))


def _piecewise(mw: Floats, cost: Floats, at: Floats) -> Floats:
    """The first and the last piece go on beyond the points."""
    if len(mw) == 1:
        return np.full(len(at), cost[0])
    piece = np.clip(np.searchsorted(mw, at) - 1, 0, len(mw) - 2)
    return np.asarray(cost[piece] + (np.diff(cost) / np.diff(mw))[piece] * (at - mw[piece]))


def _through_zero(points: Floats, prices: Floats, first_cost: float, error: float) -> Curve:
    """Carries the curve on to zero output at its nearest price, since steps are counted from there."""
    wider = np.union1d(points, [0.0])
    piece = np.clip(np.searchsorted(points, (wider[:-1] + wider[1:]) / 2) - 1, 0, len(prices) - 1)
    rise = np.concatenate([[0.0], np.cumsum(prices[piece] * np.diff(wider))])
    fixed_cost = first_cost + rise[wider == 0][0] - rise[wider == points[0]][0]
    return Curve(wider, prices[piece], float(fixed_cost), error)
