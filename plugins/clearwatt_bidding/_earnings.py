"""A bidder's profit as the settlement has it, and whether energy is all that it earns from."""

from __future__ import annotations

import time

import numpy as np

from clearwatt import Result
from clearwatt.api import Outcome, Problem, as_data, make_solver, registry, search
from clearwatt_auction.api import Clearing, Prices, priced, pricing_rule
from clearwatt_auction.hooks import KEEPS_PRICES, PAYS_PUBLISHED_PRICES
from clearwatt_bidding._bidder import Bidder

_REPAID = ("startup", "no_load")
_FOR_ENERGY = ("commitment_dual", "make_whole")
AS_BID_RULES = ("pay_as_bid", "commitment_duals")


def settled_profit(result: Result, bidder: Bidder, hours: float) -> float:
    """All that its units are paid, less their costs. Another product costs what is asked for it."""
    lines, dispatch, awards = (result.tables[name] for name in ("settlement", "dispatch", "awards"))
    earned = lines["amount"][lines["party"].isin(bidder.units) & ~lines["item"].isin(_REPAID)].sum()
    mw = np.column_stack([dispatch["mw"][dispatch["unit"] == unit] for unit in bidder.units])
    others = awards[awards["unit"].isin(bidder.units) & (awards["product"] != "energy")]
    asked = (others["accepted_mw"] * others["price"] * np.where(others["side"] == "sell", 1, -1)).sum()
    return float(earned - hours * ((bidder.in_blocks(mw) * bidder.costs).sum() + asked))


def takings(clearing: Clearing, prices: Prices, bidder: Bidder) -> float:
    """The same before the settlement is written, and before the cost of energy."""
    steps = clearing.steps
    own = np.isin(steps.unit, clearing.units.get_indexer(list(bidder.units))) & (steps.accepted_mw > 0)
    margins = prices.paid - np.where(steps.is_energy, 0.0, steps.price)
    payments = (p.amount for p in prices.payments if p.party in bidder.units and p.item not in _REPAID)
    return float(clearing.hours * (margins * steps.signed_mw)[own].sum()) + float(sum(payments))


def has_other_income(problem: Problem, bidder: Bidder) -> bool:
    """Whether the profit may be other than a margin on each MWh, on which the bounds rest."""
    inputs, rule = problem.inputs, pricing_rule(problem.inputs)
    if PAYS_PUBLISHED_PRICES not in rule.traits and rule.name not in AS_BID_RULES:
        return True
    steps = [step for step in registry().items("clearwatt_settlement_steps") if inputs.has(step.section)]
    if any(KEEPS_PRICES not in step.traits for step in steps):
        return True
    bids = inputs.tables["bids"]
    is_traded = as_data(problem.evaluate("is_traded"), "is_traded").over(problem.space(("bid_step",))) != 0
    others = is_traded & (bids.labels("product") != "energy")
    has_margin = any(
        inputs.has(product.section)
        and product.price
        and not (product.paid_as_bid and product.paid_as_bid(inputs))
        for product in registry().items("clearwatt_products")
    )
    if has_margin and np.isin(bids.labels("unit")[others], bidder.units).any():
        return True
    return bool(steps) and ((has_margin and others.any()) or _is_paid_more(problem, bidder))


def _is_paid_more(problem: Problem, bidder: Bidder) -> bool:
    """Whether a step of settlement pays or charges it when it bids low. If that is unknown, it may."""
    solver = make_solver(problem)
    solver.deadline = time.monotonic() + solver.time_left / 8
    if not (found := search(problem, solver)).found:
        return True
    fixed = solver.fixed(found.values)
    fixed.deadline = np.inf
    payments = priced(Clearing(Outcome(problem, solver, fixed, fixed.solve()))).payments
    return any(p.party in bidder.units and p.amount and p.item not in _REPAID + _FOR_ENERGY for p in payments)
