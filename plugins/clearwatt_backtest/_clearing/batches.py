"""Clears many periods in one model, where that is sure to equal clearing each alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import (
    Inputs,
    Mistake,
    Problem,
    conclude,
    criteria_by_period,
    lacking,
    make_solver,
    period_link,
    registry,
    search,
    tidy,
)
from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction.api import pricing_rule
from clearwatt_backtest._clearing.figures import has_local_days
from clearwatt_backtest._clearing.ties import undecided_periods


class InseparableError(Exception):
    """These periods affect each other, or their results cannot be told apart."""


@dataclass(frozen=True)
class Batch:
    result: Result
    criteria: pd.DataFrame
    """Each criterion's value in each period: `period`, `criterion` and `value`."""
    left_out: set[str]
    """The periods that must be cleared alone, to get the awards that they would get from the daemon."""


def linking_rule(problem: Problem) -> Mistake | None:
    """What makes the answer for one period depend on which others are cleared with it."""
    auction = problem.inputs.document.settings.get("auction")
    if getattr(auction, "make_whole", False):
        return Mistake("`make_whole` nets a unit's periods", problem.inputs.position("auction.make_whole"))
    return period_link(problem)


def can_batch(problem: Problem) -> bool:
    """With whole numbers, a gap on the total would allow any one period a larger gap of its own."""
    document = problem.inputs.document
    return (
        document.method == "optimize"
        and _python_separates_periods(problem.inputs)
        and not has_local_days(problem.inputs)
        and any(criterion.declaration.weight.high for criterion in problem.criteria.values())
        and all(v.type == "continuous" or (v.columns < 0).all() for v in problem.variables.values())
        and linking_rule(problem) is None
    )


def clear_together(problem: Problem) -> Batch | None:
    """None unless every period is solved."""
    if not can_batch(problem):
        raise InseparableError
    solver = make_solver(problem)
    solution = search(problem, solver)
    if solution.status != "optimal":
        return None
    left_out = undecided_periods(problem, solver, solution)
    result = conclude(problem, solver, solution)
    if not all("period" in table for table in result.tables.values() if len(table)):
        raise InseparableError
    criteria = _criteria(problem, result)
    totals = criteria.groupby("criterion")["value"].sum()
    if not np.allclose(totals, [result.values[name] for name in totals.index], rtol=1e-9, atol=1e-3):
        raise InseparableError

    def kept(table: pd.DataFrame) -> pd.DataFrame:
        return table[~table["period"].isin(left_out)] if left_out and len(table) else table

    tables = {name: kept(table) for name, table in result.tables.items()}
    return Batch(replace(result, tables=tables), kept(criteria), left_out)


def _criteria(problem: Problem, result: Result) -> pd.DataFrame:
    values = np.zeros(problem.width)
    for key, variable in problem.variables.items():
        if key in problem.definition.symbols:
            cells, exists = result.arrays[problem.definition.symbols[key].name][1], variable.columns >= 0
            values[variable.columns[exists]] = cells[exists]
    periods, criteria = problem.labels("period").to_numpy(), criteria_by_period(problem, values)
    return pd.concat(
        pd.DataFrame({"period": periods, "criterion": name, "value": tidy(shares)})
        for name, shares in criteria.items()
    )


def _python_separates_periods(inputs: Inputs) -> bool:
    """The plugins' Python cannot be read for links as their mathematics can, so they must declare it."""
    parts = [part for part in registry().items("clearwatt_extensions") if part.report and not part.section]
    parts += [pricing_rule(inputs)] if inputs.has("auction") else []
    return all(SEPARATES_PERIODS in part.traits for part in parts) and not lacking(
        inputs, SEPARATES_PERIODS, "clearwatt_strategies", "clearwatt_settlement_steps", "clearwatt_products"
    )
