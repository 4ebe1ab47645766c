"""A product's price: the value of one more MW of it in a zone, through every rule that this MW enters.

A cell is a product in a zone in a period. They are numbered in that order.
"""

from __future__ import annotations

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt.api import Floats, Inputs, Problem, Solver, registry
from clearwatt_auction.api import Clearing, Prices, pricing_rule, rows_by_cell, shadow_prices
from clearwatt_reserves._products import PRODUCT
from clearwatt_reserves._zones import ZONE, zones_of

_TOTALS = "reserve_adds_up"
_FOUND: WeakKeyDictionary[Prices, Floats] = WeakKeyDictionary()
"""All products are priced at once, so that their prices go together. The auction asks for each in turn."""


def is_paid_as_bid(inputs: Inputs) -> bool:
    return pricing_rule(inputs).name == "pay_as_bid"


def why_unpriced(clearing: Clearing) -> str | None:
    problem = clearing.outcome.problem
    if _TOTALS not in problem.constraints:
        return f"it needs the constraint `{_TOTALS}`"
    marginal = registry().find("clearwatt_pricing_rules", clearing.places.rule, "pricing rule")
    return marginal.objection(problem) if marginal.objection else None


def price(clearing: Clearing, prices: Prices, name: str) -> Floats | None:
    if why_unpriced(clearing):
        return None
    zones = zones_of(clearing.inputs)
    if prices not in _FOUND:
        found = shadow_prices(clearing, prices, partial(_worth_of_one_mw, clearing))
        _FOUND[prices] = found.reshape(-1, zones.count, len(clearing.periods))
    by_zone = _FOUND[prices][clearing.inputs.sets[PRODUCT].get_loc(name)]
    if not len(zones.labels):
        return np.asarray(by_zone[0])
    return np.where(zones.of_place[:, None] < 0, np.nan, by_zone[zones.of_place])


def _worth_of_one_mw(clearing: Clearing, solver: Solver) -> sparse.csr_array:
    """For each cell, what one more MW held adds to each of the solver's rows."""
    totals = rows_by_cell(clearing.outcome.problem, solver, _TOTALS, (PRODUCT, ZONE, "period"))
    alike = _counted_alike(clearing, solver)
    return totals + sparse.csr_array((alike["factor"], (alike["cell"], alike["row"])), totals.shape)


def _counted_alike(clearing: Clearing, solver: Solver) -> pd.DataFrame:
    """The `factor` of each `row` that is written on units' reserve, and counts a `cell`'s offers alike.

    The unit that a row is written for is left aside. A row that only holds one unit back is that unit's own
    limit, even if it has no rival there.
    """
    offers, rows, program = _offers(clearing), _shared_rows(clearing.outcome.problem, solver), solver.program
    found = program.matrix[rows["row"].to_numpy()][:, offers["column"].to_numpy()].tocoo()
    terms = pd.concat(
        [rows.iloc[found.row].reset_index(drop=True), offers.iloc[found.col].reset_index(drop=True)], axis=1
    )
    terms = terms.assign(factor=found.data)[terms["unit"] != terms["for_unit"]]
    helps = np.isfinite(
        np.where(terms["factor"] > 0, program.row_lower[terms["row"]], program.row_upper[terms["row"]])
    )
    terms = terms[helps | (terms.groupby("row")["unit"].transform("nunique") > 1)]
    sums = (
        terms.groupby(["row", "cell", "for_unit"])["factor"]
        .agg(factor="min", most="max", count="size")
        .reset_index()
    )
    aside = offers.value_counts(["cell", "unit"]).reindex(
        pd.MultiIndex.from_frame(sums[["cell", "for_unit"]]), fill_value=0
    )
    has_all = sums["count"] + aside.to_numpy() == np.bincount(offers["cell"])[sums["cell"]]
    return sums[(sums["factor"] == sums["most"]) & has_all]


def _offers(clearing: Clearing) -> pd.DataFrame:
    problem, steps, zones = clearing.outcome.problem, clearing.steps, zones_of(clearing.inputs)
    product = problem.labels(PRODUCT).get_indexer(pd.Index(steps.product, dtype=object))
    cell = (product * zones.count + zones.of_unit[steps.unit]) * len(clearing.periods) + steps.period
    offers = pd.DataFrame({"column": problem.variables["accepted"].columns, "cell": cell, "unit": steps.unit})
    return offers[(product >= 0) & (steps.mw > 0)]


def _shared_rows(problem: Problem, solver: Solver) -> pd.DataFrame:
    """The rows that may hold several units' reserve, each with the unit that it is written for, or -1."""
    parts = [np.zeros((2, 0), dtype=np.intp)]
    for name, rule in problem.constraints.items():
        is_per_unit, (rows, cells) = "unit" in rule.dims, solver.rows(name)
        if name != _TOTALS and "bid_step" not in rule.dims and not (rule.builtin and is_per_unit):
            units = np.unravel_index(cells, rule.shape)[rule.dims.index("unit")] if is_per_unit else -1
            parts.append(np.array(np.broadcast_arrays(rows, units)))
    return pd.DataFrame(np.hstack(parts).T, columns=["row", "for_unit"])
