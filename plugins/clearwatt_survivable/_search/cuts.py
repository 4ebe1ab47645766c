"""Rows that every plan in whole MW meets, but that cut off fractional ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt.api import Array, Floats, Indices, Linear, Problem, Rows, RowSource
from clearwatt_survivable._search.rounded_up import fixed_demand, is_fractional, whole_mw
from clearwatt_survivable._terms import by_period, not_negative, picked, weighted

NAME = "rounding_cut"
_WORTH_ADDING = 1e-4


@dataclass(frozen=True, eq=False)
class CoverCuts:
    """The paper's cuts for `sum of capacity without any one of some units >= need`, in whole numbers.

    Adding those rows for k units and rounding gives, with r = need mod (k - 1),
    `r * (those k) + (r + 1) * (all others) >= r * (need + ceil(need / (k - 1)))`.
    """

    capacity: Linear
    can_fail: NDArray[np.bool_]
    need: Floats
    """By period. It is NaN where it is not a fixed number."""

    def violated(self, values: Floats, tolerance: float) -> Iterator[Rows]:
        capacity, periods, weights, limits = self.capacity.at(values), [], [], []
        for period in np.flatnonzero((self.need > 0) & (self.can_fail.sum(axis=0) > 2)).tolist():
            held, need, failing = (
                capacity[:, period],
                self.need[period],
                np.flatnonzero(self.can_fail[:, period]),
            )
            largest = failing[np.argsort(-held[failing], kind="stable")]
            others = np.arange(1, len(largest))
            r = need % others
            limit = r * (need + np.ceil(need / others)) / (r + 1)
            lack = np.where(r > 0, limit - held.sum() + np.cumsum(held[largest])[1:] / (r + 1), 0.0)
            if lack[best := int(lack.argmax())] > _WORTH_ADDING:
                weight = np.ones(len(held))
                weight[largest[: best + 2]] = r[best] / (r[best] + 1)
                periods.append(period)
                weights.append(weight)
                limits.append(limit[best])
        if periods:
            covered = weighted(self.capacity, np.array(weights), np.array(periods))
            yield not_negative(NAME, covered - Array.of(limits, "row"))

    def all_rows(self) -> Iterator[Rows]:
        return iter(())


def paper_cuts(problem: Problem) -> list[RowSource]:
    """The cuts for the paper's polyhedra Q, from (6), and F, from (5), where those rules stand unchanged."""
    inputs, cuts = problem.inputs, list[RowSource]()
    if "outage_cover" not in inputs.altered_rules:
        can_fail = inputs.parameters["unit_can_fail"].values != 0
        cuts.append(CoverCuts(by_period(problem, "held", "unit"), can_fail, whole_mw(fixed_demand(problem))))
    shielded = inputs.parameters["shielded_mw"].values
    is_firm = shielded > 0 and (problem.variables["unshielded"].columns < 0).all()
    if is_firm and not inputs.altered_rules & {"shielding", "exposure", "output_is_available", "sold"}:
        need = np.where(is_fractional(problem).any(axis=0), np.nan, whole_mw(shielded))
        is_supplier = inputs.parameters["is_supplier"].values != 0
        cuts.append(CoverCuts(by_period(problem, "availability", "unit"), is_supplier, need))
    return cuts


def step_cuts(problem: Problem) -> Rows | None:
    """A unit's cheapest steps may end at a fraction of a MW, which takes a whole MW of availability.

    If they end at `n + fraction`, then `their sum <= n + fraction * (availability - n)`.
    """
    inputs, bids = problem.inputs, problem.inputs.tables["bids"]
    if inputs.altered_rules & {"output_is_available", "output_is_sold", "sold", "is_sale"}:
        return None
    unit, period = inputs.codes("bids", "unit"), inputs.codes("bids", "period")
    sells = (bids.labels("side") == "sell") & (bids.labels("product") == "energy")
    steps = np.flatnonzero(sells & ~is_fractional(problem)[unit, period])
    by_bid = pd.Series(bids.numbers("mw")[steps]).groupby([unit[steps], period[steps]])
    ends, cheaper = by_bid.cumsum().to_numpy(), by_bid.cumcount().to_numpy()
    whole = np.floor(ends)
    last = np.flatnonzero((ends - whole > 1e-3) & (ends - whole < 1 - 1e-3))
    fraction, row = (ends - whole)[last], np.repeat(np.arange(len(last)), cheaper[last] + 1)
    back: Indices = np.arange(len(row)) - np.searchsorted(row, row)
    accepted = problem.variables["accepted"].terms
    sold = accepted.combined({"row": len(last)}, row, steps[last[row] - back], np.ones(len(row)))
    available = picked(
        by_period(problem, "availability", "unit"), unit[steps[last]], period[steps[last]], fraction
    )
    return not_negative(NAME, available + Array.of(whole[last] * (1 - fraction), "row") - sold)
