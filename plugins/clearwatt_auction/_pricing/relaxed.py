"""Marginal prices of the model in which whole numbers may be fractions: nearly convex hull prices."""

import math

from clearwatt import SolverError
from clearwatt.api import Outcome
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.choice import marginal_objection, marginal_rule
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction.hooks import PricingRule


def _price(clearing: Clearing) -> Prices:
    solver = clearing.outcome.solver.relaxed()
    solver.deadline = math.inf
    solution = solver.solve()
    if not solution.found:
        raise SolverError(f"the relaxed model is {solution.status}")
    relaxed = Clearing(Outcome(clearing.outcome.problem, solver, solver, solution))
    prices = marginal_rule(clearing.inputs).price(relaxed)
    return Prices.by_place(clearing, prices.table, prices.at_unit, prices.at_demand)


RULE = PricingRule(
    "relaxed", "The marginal price of the model with commitment relaxed.", _price, marginal_objection
)
