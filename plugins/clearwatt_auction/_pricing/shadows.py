"""The marginal prices of requirements other than the balance, such as those for a plugin's products."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Solver, widened
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.choice import marginal_pricing
from clearwatt_auction._pricing.price_choice import PriceChoice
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
    solver = prices.basis.outcome.fixed
    choice = PriceChoice(prices.basis, solver, prices.basis.outcome.solution.values)
    is_priced = ~np.isnan(prices.of_product("energy")).reshape(len(clearing.periods), -1).T.ravel()
    energy = choice.weights[np.flatnonzero(is_priced)]
    held = energy @ np.pad(prices.duals, (0, energy.shape[1] - len(prices.duals)))
    choice.duals.restrict(energy, held, held)
    weights = sparse.csr_array(rises(solver) * choice.per_mwh)
    found = choice.duals.least(weights, np.exp(-np.arange(weights.shape[0]) / max(weights.shape[0], 1)))[0]
    prices._chosen.append((weights[np.flatnonzero(~np.isnan(found))], found[~np.isnan(found)]))
    return found


def declare_prices(clearing: Clearing, prices: Prices) -> None:
    """Has the shadow prices that a market reports go with its marginal prices."""
    if prices.basis and prices._chosen:
        solver, (weights, found) = prices.basis.outcome.fixed, zip(*prices._chosen, strict=True)
        every = sparse.vstack(
            [widened(part, len(solver.program.row_lower)) for part in weights], format="csr"
        )
        clearing.outcome.declare_prices(solver, every, np.concatenate(found))
