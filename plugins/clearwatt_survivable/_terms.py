"""Linear terms over a set and the periods, and rows made from weighted sums of them."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Indices, Linear, Problem, Rows, as_terms


def by_period(problem: Problem, expression: str, name: str) -> Linear:
    """An expression's terms over the set `name` and the periods, in that order."""
    return Linear.of(as_terms(problem.evaluate(expression))).over(problem.space((name, "period")))


def picked(terms: Linear, member: Indices, period: Indices, weight: Floats) -> Linear:
    """One row for each entry: the weight times the cell of that member and period."""
    cells = member * terms.constant.shape[1] + period
    return terms.combined({"row": len(cells)}, np.arange(len(cells)), cells, weight)


def weighted(terms: Linear, weights: Floats, period: Indices) -> Linear:
    """One row for each row of weights: the weighted sum of the members in its period."""
    row, member = np.nonzero(weights)
    cells = member * terms.constant.shape[1] + period[row]
    return terms.combined({"row": len(weights)}, row, cells, weights[row, member])


def not_negative(name: str, terms: Linear) -> Rows:
    """The rows `terms >= 0`."""
    return Rows(name, sparse.csr_array(terms.matrix), -terms.constant, np.full(len(terms.constant), np.inf))
