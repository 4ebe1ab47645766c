"""Marginal prices: the cost of one more MW of demand, through every rule that demand enters."""

from __future__ import annotations

import operator
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import sparse

from clearwatt.api import RESIDUE, Floats, Indices, OptimalDuals, Problem, Solver, registry
from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction._blocks.floors import least_above_floors, price_floors
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._places import places_of
from clearwatt_auction._pricing.demand_terms import DemandTerms, demand_terms
from clearwatt_auction._pricing.fallback import fallback_prices
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction.hooks import MARGINAL, PAYS_PUBLISHED_PRICES, PricingRule

_NO_SLOPE = "`{}` uses demand through a function such as `max`. Prices take that part as fixed."
_NOT_LEAST = "These prices clear the market, but the search for the least such prices failed."


def money_weight(problem: Problem) -> float:
    """The weight of money in the objective. Duals are divided by it, to be in money again."""
    criterion = problem.definition.criteria.get("bid_cost")
    return criterion.weight.middle if criterion and criterion.sense == "minimize" else 0.0


def needs_money(problem: Problem) -> str | None:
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
    """The clearing prices of least sum, one for each cell of `balance`, and the rows' duals behind them.

    `values` is an optimal solution of the solver's LP, and `price_of` gives the cell at which each unit
    trades in each period. `ties` is as in `OptimalDuals.least`.
    """
    balance = clearing.outcome.problem.constraints["balance"]
    cells = np.arange(np.prod(balance.shape)).reshape(balance.shape)
    by_place = np.moveaxis(cells, balance.dims.index("period"), -1).ravel()
    back, order = by_place.argsort(), None if ties is None else ties[by_place]
    prices, duals, *_ = _least(clearing, solver, values, back[price_of], order)
    return prices[back], duals


def _least(
    clearing: Clearing, solver: Solver, values: Floats, price_of: Indices, ties: Floats | None
) -> tuple[Floats, Floats, DemandTerms, tuple[str, ...]]:
    # Lazy rows that are just met may bear on prices too.
    solver.add_violated(values, -RESIDUE)
    weights, terms = energy_weights(clearing, solver, values)
    own = terms.cost * per_mwh(clearing)
    floors = price_floors(clearing, price_of, len(own)) - own
    optimal = OptimalDuals(solver.program, values, solver.solve_once())
    prices, duals = least_above_floors(optimal, weights, floors, ties)
    notes = [_NO_SLOPE.format(name) for name in terms.unknown] + [_NOT_LEAST] * optimal.failed
    return prices + own, duals, terms, tuple(notes)


def energy_weights(
    clearing: Clearing, solver: Solver, values: Floats
) -> tuple[sparse.csr_array, DemandTerms]:
    """The weights on the duals that give the price at each place in each period, and their parts."""
    terms = demand_terms(clearing, solver, values)
    return reduce(operator.add, terms.by_rule.values()) * per_mwh(clearing), terms


def per_mwh(clearing: Clearing) -> float:
    """What turns a dual into money per MWh."""
    return 1 / (clearing.hours * money_weight(clearing.outcome.problem))


def _price(clearing: Clearing) -> Prices:
    outcome, places = clearing.outcome, clearing.places
    cells = np.arange(len(places.labels) * len(clearing.periods)).reshape(len(places.labels), -1)
    # Ties go by the periods and the names, so the order of rows never moves a price. No two weights tie.
    ranks, (count, periods) = places.labels.astype(str).argsort().argsort(), cells.shape
    ties = np.exp(-ranks[:, None] / count - np.sqrt(2) * np.arange(periods) / periods).ravel()
    found, duals, terms, notes = _least(
        clearing, outcome.fixed, outcome.solution.values, cells[places.of("units")], ties
    )
    return replace(
        Prices.at_places(clearing, _with_fallbacks(clearing, found[cells])),
        by_rule={name: (rows @ duals)[cells] * per_mwh(clearing) for name, rows in terms.by_rule.items()},
        basis=clearing,
        duals=duals,
        notes=notes,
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
