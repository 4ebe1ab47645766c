"""A marginal price at each bus: the duals of the buses' balances."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Floats, Problem, grid_table, tidy
from clearwatt_auction.api import (
    PRICE_DECIMALS,
    Clearing,
    Prices,
    fallback_prices,
    least_prices,
    needs_money,
)
from clearwatt_auction.hooks import PricingRule
from clearwatt_network._grid import grid_of


def _price(clearing: Clearing) -> Prices:
    inputs = clearing.inputs
    prices = tidy(_with_fallbacks(clearing, _least_prices(clearing)), PRICE_DECIMALS)
    table = grid_table(clearing.outcome.problem, ("period", "bus"), product="energy", price=prices.T)
    return Prices.by_place(
        clearing,
        table[["period", "product", "bus", "price"]],
        prices[inputs.codes("units", "bus")],
        prices[inputs.codes("demand", "bus"), clearing.demand_period],
    )


def _least_prices(clearing: Clearing) -> Floats:
    """The clearing prices of least sum, by bus and period. Rows for outages that are just met count too."""
    outcome = clearing.outcome
    problem, values = outcome.problem, outcome.solution.values
    balance = problem.constraints["balance"]
    # Ties go by the buses' names, so neither the order of rows nor the other periods move a price.
    ranks = problem.labels("bus").astype(str).argsort().argsort()
    ties = np.exp(-ranks / len(ranks))[np.indices(balance.shape)[balance.dims.index("bus")]].ravel()
    cells = np.arange(ties.size).reshape(balance.shape)
    cells = cells if balance.dims[0] == "bus" else cells.T
    price_of = cells[clearing.inputs.codes("units", "bus")]
    return np.asarray(least_prices(clearing, outcome.fixed, values, price_of, ties)[0][cells])


def _with_fallbacks(clearing: Clearing, prices: Floats) -> Floats:
    """Where no quantity can move, an island with offers takes the auction's fallback. Others have none."""
    if not np.isnan(prices).any():
        return prices
    inputs, steps = clearing.inputs, clearing.steps
    island = grid_of(inputs).island
    at_unit, at_demand = island[inputs.codes("units", "bus")], island[inputs.codes("demand", "bus")]
    trades = np.zeros((island.max() + 1, len(clearing.periods)), dtype=bool)
    trades[at_unit[steps.unit[steps.offers_energy]], steps.period[steps.offers_energy]] = True
    np.logical_or.at(trades, at_unit, clearing.injection != 0)
    np.logical_or.at(trades, (at_demand, clearing.demand_period), clearing.served != 0)
    return np.where(np.isnan(prices) & trades[island], fallback_prices(clearing), prices)


def _objection(problem: Problem) -> str | None:
    if not problem.inputs.has("network"):
        return "it gives a price at each bus, and this market has no `network` section"
    balance = problem.constraints.get("balance")
    if balance is None or set(balance.dims) != {"bus", "period"}:
        return "it needs a constraint `balance` with one row for each bus and period"
    return needs_money(problem)


RULE = PricingRule("nodal", "A marginal price at each bus.", _price, _objection, default_with="network")
