"""The choice among the marginal prices that clear a market."""

from __future__ import annotations

import operator
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import RESIDUE, Floats, Indices, OptimalDuals, Problem, Solver
from clearwatt_auction._blocks.conditional import has_conditional_orders
from clearwatt_auction._blocks.floors import least_above_floors, price_floors
from clearwatt_auction._blocks.support import Losses, support_blocks
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.demand_terms import demand_terms
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._slopes.costs import flattened


def money_weight(problem: Problem) -> float:
    """The weight of money in the objective. Duals are divided by it, to be in money again."""
    criterion = problem.definition.criteria.get("bid_cost")
    return criterion.weight.middle if criterion and criterion.sense == "minimize" else 0.0


class PriceChoice:
    """The prices that support `values`, an optimal solution of the solver's LP. They run place by place.

    `price_of` gives the price at which each unit trades in each period, and `ties` is as in
    `OptimalDuals.least`. By default both follow from the market's places.
    """

    def __init__(
        self,
        clearing: Clearing,
        solver: Solver,
        values: Floats,
        price_of: Indices | None = None,
        ties: Floats | None = None,
    ) -> None:
        # Lazy rows that are just met may bear on prices too.
        solver.add_violated(values, -RESIDUE)
        solver = flattened(clearing.outcome.problem, solver, values)
        self.clearing, self.terms = clearing, demand_terms(clearing, solver, values)
        self.per_mwh = 1 / (clearing.hours * money_weight(clearing.outcome.problem))
        """What turns a dual into money per MWh."""
        self.weights = reduce(operator.add, self.terms.by_rule.values()) * self.per_mwh
        self.constant = self.terms.cost * self.per_mwh
        self.duals = OptimalDuals(solver.program, values, solver.solve_once())
        if price_of is None:
            places, periods = clearing.places, np.arange(len(clearing.periods))
            price_of = places.of("units")[:, None] * len(periods) + periods
            # Ties go by the periods and the names, so the order of rows moves no price. No two weights tie.
            ranks = places.labels.astype(str).argsort().argsort()
            ties = np.exp(-ranks[:, None] / len(ranks) - np.sqrt(2) * periods / len(periods)).ravel()
        self.price_of, self.ties = price_of, ties

    def chosen(self) -> tuple[Floats, Floats]:
        """The prices that the market's rule takes, and the rows' duals behind them."""
        inputs, middles = self.clearing.inputs, np.full(len(self.constant), np.nan)
        if inputs.settings(AuctionSettings).price_choice == "midpoint":
            middles = self._middles()
        if self.clearing.supports_blocks and has_conditional_orders(inputs):
            self.support_blocks()
        if (cells := np.flatnonzero(~np.isnan(middles))).size:
            self.duals.keep_nearest(self.weights[cells], middles[cells])
        return self.least()

    def _middles(self) -> Floats:
        """The middle of each price's range. A range with only one end has that, and one with none has NaN."""
        low, high = (np.where(np.isinf(end), np.nan, end) for end in self.duals.ranges(self.weights))
        return np.asarray((np.fmin(low, high) + np.fmax(low, high)) / 2)

    def support_blocks(self, excused: NDArray[np.bool_] | bool = False) -> Losses:
        """Only the price of energy itself moves for a block, not what other rules add to it."""
        others = self.weights - self.terms.by_rule["balance"] * self.per_mwh
        if (cells := np.flatnonzero(abs(others).sum(axis=1) > 1e-12 * self.per_mwh)).size:
            added = others[cells] @ self.duals.least(self.weights, self.ties)[1]
            self.duals.restrict(others[cells], np.full(len(cells), -np.inf), added)
        return support_blocks(self.clearing, self.duals, self.weights, self.constant, self.price_of, excused)

    def least(self) -> tuple[Floats, Floats]:
        """The prices of least sum, and the rows' duals behind them."""
        floors = price_floors(self.clearing, self.price_of, len(self.constant)) - self.constant
        prices, duals = least_above_floors(self.duals, self.weights, floors, self.ties)
        return prices + self.constant, duals
