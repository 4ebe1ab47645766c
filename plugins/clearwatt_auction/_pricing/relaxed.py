"""Marginal prices of the model in which whole numbers may be fractions: nearly convex hull prices."""

import math
from dataclasses import replace

import numpy as np

from clearwatt import SolverError
from clearwatt.api import Outcome
from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction._clearing import Clearing, joined
from clearwatt_auction._pricing.choice import marginal_objection, own_marginal_rule
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._slopes.costs import optimum, with_flat_steps
from clearwatt_auction.hooks import PAYS_PUBLISHED_PRICES, PricingRule

_FAR_ABOVE = 5.0


def _price(clearing: Clearing) -> Prices:
    solver = clearing.outcome.solver.relaxed()
    solver.deadline = math.inf
    solution = optimum(problem := clearing.outcome.problem, solver)
    if not solution.found:
        raise SolverError(f"the relaxed model is {solution.status}")
    relaxed = Clearing(with_flat_steps(Outcome(problem, solver, solver, solution)))
    prices = own_marginal_rule(clearing.inputs).price(relaxed)
    prices = replace(
        prices, paid=Prices.by_place(clearing, prices.table, prices.at_unit, prices.at_demand).paid
    )
    return replace(prices, notes=(*prices.notes, *_spikes(clearing, prices)))


def _spikes(clearing: Clearing, prices: Prices) -> list[str]:
    """A fraction of a unit that gains few MW bears a whole cost of commitment on those few."""
    orders, energy = joined(clearing.steps_at_margin, clearing.blocks), prices.table["price"].to_numpy(float)
    shortage_price = clearing.inputs.settings(AuctionSettings).shortage_price or 0.0
    dearest = max(np.abs(orders.price[orders.is_energy]).max(initial=0.0), shortage_price)
    if not (far := np.abs(energy) > _FAR_ABOVE * dearest).any():
        return []
    row = prices.table.iloc[int(np.argmax(np.where(far, np.abs(energy), 0.0)))]
    return [
        f"The `relaxed` price of period {row['period']} is {row['price']:,.2f}, though no order is beyond "
        f"{dearest:,.2f}. With commitments and blocks as fractions, one more MW there needs more of a unit "
        "online, and the price spreads that unit's start-up and no-load costs over the few MW that its "
        "limits or ramps then allow. Check those limits, or use marginal prices with `auction.make_whole`."
    ]


RULE = PricingRule(
    "relaxed",
    "The marginal price of the model with commitment relaxed.",
    _price,
    marginal_objection,
    traits=(
        SEPARATES_PERIODS,
        PAYS_PUBLISHED_PRICES,
    ),
)
