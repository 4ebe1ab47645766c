"""The section's part of a result: who holds what, and how far each requirement is met."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import RESIDUE, Floats, Linear, Outcome, as_terms, grid_table, tidy
from clearwatt_auction.api import Clearing
from clearwatt_reserves._prepare import AREA
from clearwatt_reserves._pricing import why_unpriced
from clearwatt_reserves._products import PRODUCT
from clearwatt_reserves._zones import ZONE, is_divided

_SHORTFALLS_TOLD = 8


def report(outcome: Outcome, result: Result) -> Result:
    dims, inputs = ("unit", "period", PRODUCT), outcome.inputs
    held = grid_table(outcome.problem, dims, mw=outcome.value("reserve_held", *dims))
    held = held[held["mw"] > 0].rename(columns={PRODUCT: "product"}).reset_index(drop=True)
    requirements, wanted = inputs.tables["reserve_requirements"], _wanted(outcome)
    steps = (
        requirements.frame[["product", "period", *([ZONE] if is_divided(inputs) else [])]]
        .reset_index(drop=True)
        .assign(mw=wanted, price=requirements.numbers("price"))
        .assign(unmet_mw=np.minimum(outcome.value("reserve_unmet"), wanted))
    )
    notes = list(shortfall_notes(steps.drop(columns=["mw", "price"]).rename(columns={"unmet_mw": "mw"})))
    if reason := why_unpriced(Clearing(outcome)):
        notes.append(f"Reserve is paid as bid. It has no marginal price: {reason}.")
    return result.adding(tables={"reserves": held, "reserve_requirements": steps}, notes=notes)


def shortfall_notes(unmet: pd.DataFrame) -> Iterator[str]:
    """From the `mw` that is lacking of each `product` in each `period`, and perhaps `zone`."""
    sums = unmet[unmet["mw"] > RESIDUE].groupby(list(unmet.columns.drop("mw")), sort=False)["mw"].sum()
    for row in sums.head(_SHORTFALLS_TOLD).reset_index().to_dict("records"):
        place = f"zone {row[ZONE]}" if row.get(ZONE) else "the whole market"
        yield (
            f"The requirement for `{row['product']}` in {place} falls short by {row['mw']:,.6g} MW "
            f"in period {row['period']}."
        )
    if len(sums) > _SHORTFALLS_TOLD:
        yield f"So do {len(sums) - _SHORTFALLS_TOLD} more requirements for reserve."


def _wanted(outcome: Outcome) -> Floats:
    """Where reserve is to spare, the variable `largest_loss` may lie anywhere above the largest loss."""
    problem, values = outcome.problem, outcome.solution.values.copy()
    if loss := problem.variables.get("largest_loss"):
        lost = outcome.value(
            "lost_with_unit * (is_in_area and units.can_trip)", PRODUCT, AREA, "period", "unit"
        )
        values[loss.columns[loss.columns >= 0]] = lost.max(axis=-1, initial=0.0)[loss.columns >= 0]
    return np.asarray(tidy(Linear.of(as_terms(problem.evaluate("reserve_wanted"))).at(values)))
