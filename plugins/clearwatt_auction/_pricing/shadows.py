"""The marginal prices of requirements other than the balance, such as those for a plugin's products."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, OptimalDuals, Solution, Solver
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.choice import marginal_pricing
from clearwatt_auction._pricing.marginal import energy_weights, per_mwh
from clearwatt_auction._pricing.prices import Prices


def shadow_prices(clearing: Clearing, prices: Prices, rises: Callable[[Solver], sparse.csr_array]) -> Floats:
    """The least costs per MW and hour that go with energy's marginal prices. NaN where nothing bounds one.

    `rises` gives a row for each price: how far the limit of each of a solver's rows rises with one more MW.
    Of several sets with the least sum, the one that is lowest in the earlier rows is taken.
    """
    if prices.basis is None:
        prices = marginal_pricing(clearing, support_blocks=False)
    assert prices.basis is not None
    assert prices.duals is not None
    solver, values = prices.basis.outcome.fixed, prices.basis.outcome.solution.values
    energy = energy_weights(prices.basis, solver, values)[0]
    energy = energy[np.flatnonzero(prices.table["price"].notna().to_numpy()[_by_place(prices.basis)])]
    known = np.pad(prices.duals, (0, energy.shape[1] - len(prices.duals)))
    sign = 1.0 if solver.program.sense == "minimize" else -1.0
    duals = OptimalDuals(solver.program, values, Solution("optimal", values, duals=sign * known))
    duals.restrict(energy, energy @ known, energy @ known)
    weights = sparse.csr_array(rises(solver) * per_mwh(clearing))
    return duals.least(weights, np.exp(-np.arange(weights.shape[0]) / max(weights.shape[0], 1)))[0]


def _by_place(clearing: Clearing) -> np.typing.NDArray[np.intp]:
    """The rows of `prices` for energy, place by place."""
    return (
        np.arange(len(clearing.places.labels) * len(clearing.periods))
        .reshape(len(clearing.periods), -1)
        .T.ravel()
    )
