"""Marginal prices: the cost of one more MW of demand, through every rule that demand enters."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clearwatt.api import Floats, Indices, Problem, Solver, registry
from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._places import places_of
from clearwatt_auction._pricing.fallback import fallback_prices
from clearwatt_auction._pricing.price_choice import PriceChoice, money_weight
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction.hooks import MARGINAL, PAYS_PUBLISHED_PRICES, PricingRule

_NO_SLOPE = "`{}` uses demand through a function such as `max`. Prices take that part as fixed."
_NOT_LEAST = "These prices clear the market, but the search for the least such prices failed."


def needs_money(problem: Problem) -> str | None:
    """The objection of a marginal rule to a market in whose objective money has no weight."""
    if not money_weight(problem):
        return "it is the cost of one more MW, and here `bid_cost` has no weight in the objective"
    return None


def marginal_rule(name: str, summary: str, places: str | None = None) -> PricingRule:
    """The rule that gives the marginal price at each place of some kind, or else at the only place."""

    def objection(problem: Problem) -> str | None:
        found = places_of(problem.inputs)
        if found.kind and found.kind.name != places:
            kind = found.kind
            return f"with `{kind.section}`, the marginal price differs from {kind.name} to {kind.name}"
        if places and not found.kind:
            section = next(k.section for k in registry().items("clearwatt_places") if k.name == places)
            return f"it gives a price at each {places}, and this market has no `{section}` section"
        balance, dims = problem.constraints.get("balance"), (*found.dims, "period")
        if balance is None or set(balance.dims) != set(dims):
            return f"it needs a constraint `balance` with one row for each {' and '.join(dims)}"
        return needs_money(problem)

    return PricingRule(
        name, summary, _price, objection, traits=(SEPARATES_PERIODS, MARGINAL, PAYS_PUBLISHED_PRICES)
    )


def least_prices(
    clearing: Clearing, solver: Solver, values: Floats, price_of: Indices, ties: Floats | None = None
) -> tuple[Floats, Floats]:
    """The prices that `auction.price_choice` takes, one for each cell of `balance`, and the rows' duals.

    `values` is an optimal solution of the solver's LP, and `price_of` gives the cell at which each unit
    trades in each period. `ties` is as in `OptimalDuals.least`.
    """
    balance = clearing.outcome.problem.constraints["balance"]
    cells = np.arange(np.prod(balance.shape)).reshape(balance.shape)
    by_place = np.moveaxis(cells, balance.dims.index("period"), -1).ravel()
    back, order = by_place.argsort(), None if ties is None else ties[by_place]
    prices, duals = PriceChoice(clearing, solver, values, back[price_of], order).chosen()
    return prices[back], duals


def _price(clearing: Clearing) -> Prices:
    choice = PriceChoice(clearing, clearing.outcome.fixed, clearing.outcome.solution.values)
    (found, duals), shape = choice.chosen(), (len(clearing.places.labels), len(clearing.periods))
    parts = {name: rows @ duals * choice.per_mwh for name, rows in choice.terms.by_rule.items()}
    notes = [_NO_SLOPE.format(name) for name in choice.terms.unknown] + [_NOT_LEAST] * choice.duals.failed
    priced = choice.weights[np.flatnonzero(~np.isnan(found))]
    return replace(
        Prices.at_places(clearing, _with_fallbacks(clearing, found.reshape(shape))),
        by_rule={name: part.reshape(shape) for name, part in parts.items()},
        basis=clearing,
        duals=duals,
        _chosen=[(priced, priced @ duals)],
        notes=tuple(notes),
    )


def _with_fallbacks(clearing: Clearing, prices: Floats) -> Floats:
    """Where no quantity can move, an island with offers takes the auction's fallback. Others have none."""
    if not np.isnan(prices).any():
        return prices
    places, steps = clearing.places, clearing.steps
    island = places.islands
    at_unit, at_demand = island[places.of("units")], island[places.of("demand")]
    trades = np.full((island.max() + 1, len(clearing.periods)), places.kind is None)
    trades[at_unit[steps.unit[steps.offers_energy]], steps.period[steps.offers_energy]] = True
    np.logical_or.at(trades, at_unit, clearing.injection != 0)
    np.logical_or.at(trades, (at_demand, clearing.demand_period), clearing.served != 0)
    return np.where(np.isnan(prices) & trades[island], fallback_prices(clearing), prices)


UNIFORM = marginal_rule("uniform", "The marginal price, with commitments fixed.")
