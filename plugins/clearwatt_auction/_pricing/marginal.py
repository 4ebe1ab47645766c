"""Marginal prices: the duals of the rows that balance supply and demand."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Indices, Problem, Solver
from clearwatt_auction._blocks.floors import least_above_floors, price_floors
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.fallback import fallback_prices

_JUST_MET = -1e-7


def money_weight(problem: Problem) -> float:
    """The weight of money in the objective. Duals are divided by it, to be in money again."""
    criterion = problem.definition.criteria.get("bid_cost")
    return criterion.weight.middle if criterion and criterion.sense == "minimize" else 0.0


def needs_money(problem: Problem) -> str | None:
    if not money_weight(problem):
        return "it is the cost of one more MW, and here `bid_cost` has no weight in the objective"
    return None


def needs_one_balance(problem: Problem) -> str | None:
    """The objection of any rule that takes one marginal price in each period."""
    if problem.inputs.has("network"):
        return "with a network, the marginal price differs from bus to bus"
    balance = problem.constraints.get("balance")
    if balance is None or balance.dims != ("period",):
        return "it needs a constraint `balance` with one row for each period"
    return needs_money(problem)


def least_prices(
    clearing: Clearing, solver: Solver, values: Floats, price_of: Indices, ties: Floats | None = None
) -> tuple[Floats, Floats]:
    """The clearing prices of least sum, one for each cell of `balance`, and the rows' duals behind them.

    `values` is an optimal solution of the solver's LP, and `price_of` gives the cell at which each unit
    trades in each period. `ties` is as in `OptimalDuals.least`.
    """
    # Lazy rows that are just met may bear on prices too.
    solver.add_violated(values, _JUST_MET)
    problem, program = clearing.outcome.problem, solver.program
    rows, cells = solver.rows("balance")
    # A user's own `balance` may have supply on either side.
    supply = problem.variables["output"].terms.coefficients(program.matrix.shape[1])
    side = -1.0 if (program.matrix[rows] @ supply).sum() < 0 else 1.0
    per_mwh = np.full(len(rows), side / (clearing.hours * money_weight(problem)))
    shape = int(np.prod(problem.constraints["balance"].shape)), len(program.row_lower)
    weights = sparse.csr_array((per_mwh, (cells, rows)), shape=shape)
    return least_above_floors(program, values, weights, price_floors(clearing, price_of, shape[0]), ties)


def marginal_prices(clearing: Clearing, solver: Solver, values: Floats) -> tuple[Floats, Floats]:
    """One price in each period for an optimal solution of an LP, and the rows' duals behind them."""
    own_period = np.indices((len(clearing.units), len(clearing.periods)))[1]
    prices, duals = least_prices(clearing, solver, values, own_period)
    return np.where(np.isnan(prices), fallback_prices(clearing), prices), duals
