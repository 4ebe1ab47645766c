"""What is at stake in an auction, of which `solver.gap` is a share.

A bid at the floor or the cap, or a shortage, can make the objective thousands of times what the choices are
worth. So each counts here as an ordinary offer would.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from clearwatt.api import Floats, Linear, Problem, Solution, Solver, as_terms
from clearwatt_auction._prepare import period_hours

_DEAREST = 10.0
"""No offer counts for more than this many times the median one."""


def with_stakes(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    if solver.program.integer.any() and (stakes := _stakes(problem)) is not None:
        solver.stakes = stakes
    return proceed()


def _stakes(problem: Problem) -> Floats | None:
    inputs, variables, stakes = problem.inputs, problem.variables, np.ones(problem.width + 1)
    bids, blocks = inputs.tables["bids"], inputs.tables["blocks"]
    columns, costs = [variables["accepted"].columns], [_costs(problem, "bids")]
    if "block_share" in variables:
        block, mw = inputs.codes("blocks", "block"), blocks.numbers("mw")
        columns.append(variables["block_share"].columns)
        costs.append(
            np.bincount(block, mw * _costs(problem, "blocks")) / np.fmax(np.bincount(block, mw), 1e-9)
        )
    column, cost = np.concatenate(columns), np.concatenate(costs)
    offers = bids.labels("product") == "energy"
    asked = cost[(cost > 0) & np.append(offers, np.ones(len(cost) - len(bids), dtype=bool))]
    penalties = Linear.of(as_terms(problem.evaluate("system_cost"))).coefficients(problem.width)
    penalties /= period_hours(inputs)
    sizes = np.abs(np.append(cost, penalties))
    if not sizes.any():
        return None
    usual = np.quantile(asked, 0.5, method="lower") if asked.size else sizes[sizes > 0].min()
    with np.errstate(divide="ignore"):
        stakes[:-1] = np.minimum(usual / np.abs(penalties), 1.0)
        stakes[column] = np.where(cost < 0, -1, 1) * np.minimum(
            np.where(cost < 0, usual, _DEAREST * usual) / np.abs(cost), 1.0
        )
    return None if (stakes == 1).all() else stakes[:-1]


def _costs(problem: Problem, name: str) -> Floats:
    table = problem.inputs.tables[name]
    return np.where(table.labels("side") == "sell", 1.0, -1.0) * table.numbers("price")
