"""The auction's part of a result: prices, dispatch, awards and settlement."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Outcome, grid_table, registry, tidy
from clearwatt_auction._blocks.report import report_blocks
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._complex.report import report_complex_orders
from clearwatt_auction._contracts.differences import contract_payments, contracts_table
from clearwatt_auction._places import place_columns
from clearwatt_auction._pricing.choice import has_marginal_rule, marginal_pricing, pricing_rule
from clearwatt_auction._pricing.prices import Prices, with_products
from clearwatt_auction._pricing.shadows import declare_prices
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._settlement.commitment_costs import repayments
from clearwatt_auction._settlement.make_whole import make_whole
from clearwatt_auction._settlement.statement import statement
from clearwatt_auction._slopes.table import has_slopes
from clearwatt_auction._storage.report import report_storage

_NOTICED_MW = 1e-6


def report(outcome: Outcome, result: Result) -> Result:
    clearing = Clearing(outcome)
    prices = priced(clearing)
    declare_prices(clearing, prices)
    tables = {
        "prices": prices.table,
        "dispatch": grid_table(outcome.problem, ("unit", "period"), mw=clearing.injection),
        "awards": _awards(clearing, prices),
        "settlement": statement(clearing, prices),
    }
    if len(outcome.inputs.tables["contracts"]):
        tables["contracts"] = contracts_table(clearing)
    values = {}
    if outcome.inputs.settings(AuctionSettings).shortage_price is not None:
        unserved = outcome.value("unserved")
        values["unserved_mwh"] = tidy(unserved.sum() * clearing.hours)
        rows = (
            outcome.inputs.tables["demand"]
            .frame[["period", *place_columns(outcome.inputs)]]
            .assign(mw=unserved)
        )
        tables["unserved"] = rows[unserved > 0].reset_index(drop=True)
        result = replace(result, notes=(*_shortage(clearing, unserved), *result.notes))
    result = result.adding(tables=tables, values=values, notes=[*prices.notes, *_untraded(clearing)])
    result = report_complex_orders(clearing, prices, report_blocks(clearing, prices, result))
    return report_storage(outcome, result)


def priced(clearing: Clearing) -> Prices:
    """The market's prices, with every payment beyond those for the energy and the demand."""
    rule, is_marginal = pricing_rule(clearing.inputs), has_marginal_rule(clearing.inputs)
    prices = marginal_pricing(clearing, support_blocks=True) if is_marginal else rule.price(clearing)
    prices = with_products(clearing, prices)
    steps = sorted(registry().items("clearwatt_settlement_steps"), key=lambda step: step.name)
    for section in clearing.inputs.document.settings:
        for step in steps:
            if step.section == section:
                prices = step.apply(clearing, prices)
    prices = make_whole(clearing, prices.paying(*repayments(clearing)))
    return prices.paying(*contract_payments(clearing, prices))


def _awards(clearing: Clearing, prices: Prices) -> pd.DataFrame:
    bids, bid = clearing.inputs.tables["bids"], ["unit", "period", "side", "product"]
    ends = ("price", "price_to") if has_slopes(clearing.inputs) else ("price",)
    awards, steps = bids.frame[bid].reset_index(drop=True), clearing.steps
    return awards.assign(
        step=awards.groupby(bid, sort=False).cumcount() + 1,
        mw=steps.mw,
        **{end: bids.numbers(end) for end in ends},
        accepted_mw=steps.accepted_mw,
        paid_price=np.where(steps.accepted_mw > 0, prices.paid, np.nan),
    )


def _shortage(clearing: Clearing, unserved: Floats) -> list[str]:
    short = np.bincount(clearing.demand_period, unserved, len(clearing.periods))
    if not (count := int((short > _NOTICED_MW).sum())):
        return []
    worst = f"period {clearing.periods[short.argmax()]}"
    when = f"in {worst}" if count == 1 else f"in {count} periods, and most in {worst}"
    return [
        f"Shortage: {short.sum() * clearing.hours:,.6g} MWh of demand is not served, {when} "
        f"({short.max():,.6g} MW). The table `unserved` lists it."
    ]


def _untraded(clearing: Clearing) -> list[str]:
    products = sorted(set(clearing.steps.product[clearing.outcome.value("is_traded") == 0]))
    return [f"This market buys no {product}, so those bids are all rejected." for product in products]
