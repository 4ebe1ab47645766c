"""What the compiled model says about which periods bear on which, and about how high a price can be."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from clearwatt.api import Floats, Indices, Problem, Program, period_link, rules_using
from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction.api import AuctionSettings, places_of, pricing_rule
from clearwatt_auction.hooks import MARGINAL
from clearwatt_bidding._game import Game

NAMES_AN_OFFER = ("marginal_unit", "highest_accepted")
"""Rules whose price in a period is that of a step which the dispatch picks out."""

_TRADED = ("accepted", "output", "purchase", "unserved", "scheduled")
_ACCOUNTING = ("balance", "output_is_sold", "purchase_is_bought")
_COUNTED_SETTINGS = {"pricing", "period_length", "shortage_price", "repay_commitment_costs", "make_whole"}


def further_settings(game: Game) -> list[str]:
    """The auction's settings that are in use, and that no shortcut counts on."""
    changed = game.inputs.settings(AuctionSettings).model_dump(exclude_defaults=True)
    return sorted(changed.keys() - _COUNTED_SETTINGS)


def has_one_marginal_price(game: Game) -> bool:
    return MARGINAL in pricing_rule(game.inputs).traits and places_of(game.inputs).kind is None


def prices_follow_dispatch(game: Game) -> bool:
    """Whether equally cheap dispatches of the same units may be paid at different prices."""
    is_marginal = MARGINAL in pricing_rule(game.inputs).traits
    return game.has_other_income or not is_marginal or bool(len(game.inputs.tables["blocks"]))


def separate_periods(game: Game, program: Program) -> list[Indices]:
    """Groups of periods, such that the profit in each depends only on the bids in it."""
    if game.made_whole or game.has_other_income or SEPARATES_PERIODS not in pricing_rule(game.inputs).traits:
        return [np.arange(len(game.periods))]
    return linked_periods(game, program)


def linked_periods(game: Game, program: Program, values: Floats | None = None) -> list[Indices]:
    """Groups of periods that rows link. Given a solution, only rows that bind its quantities count."""
    problem = game.problem
    if (
        problem.row_sources
        or any(rows.lazy for rows in problem.constraints.values())
        or (_demand_enters_other_rules(problem) and period_link(problem))
    ):
        return [np.arange(len(game.periods))]
    free, binding = program.lower < program.upper, np.ones(len(program.row_lower), dtype=bool)
    if values is not None:
        activity = program.matrix @ values[: len(free)]
        binding = np.minimum(activity - program.row_lower, program.row_upper - activity) < 1e-5
        free &= ~program.integer
    free[game.columns] = True
    # The bidder's output is joined to its steps even where its limits leave it no choice.
    free[game.problem.variables["output"].columns[game.positions]] = True
    rows = abs(program.matrix[np.flatnonzero(binding)]) @ sparse.diags_array(free.astype(float))
    rows.eliminate_zeros()
    graph = sparse.block_array([[None, rows.T], [rows, None]])
    parts = connected_components(graph, directed=False)[1][game.columns]
    # One period's blocks go together, even where they are on islands of their own.
    shares_a_part = (parts[:, None, :, None] == parts[None, :, None, :]).any(axis=(2, 3))
    labels = connected_components(sparse.csr_array(shares_a_part), directed=False)[1]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def price_is_an_offer(game: Game) -> bool:
    """Whether each period's price is sure to be one that was offered or bid in it, or the shortage price."""
    if game.has_other_income or further_settings(game):
        return False
    problem = game.problem
    traded = _columns_of(problem, _TRADED)
    continuous = _columns_of(
        problem, [name for name, variable in problem.variables.items() if variable.type == "continuous"]
    )
    if problem.inputs.altered_rules & {*_ACCOUNTING, "sold", "bought", "injection", "served"} or any(
        not traded[rows.matrix.indices].all()
        for name, rows in problem.constraints.items()
        if name in _ACCOUNTING
    ):
        return False
    if game.rule in NAMES_AN_OFFER:
        return True
    others = problem.objective - problem.criteria["bid_cost"].numerator * game.money
    if (
        not has_one_marginal_price(game)
        or _demand_enters_other_rules(problem)
        or problem.row_sources
        or np.abs(others.coefficients(problem.width)[traded]).max() > 1e-9
        or problem.inputs.altered_rules & {"unit_cost", "system_cost", "bid_cost"}
    ):
        return False
    # With the whole numbers fixed, every other rule must come down to a limit on one quantity.
    for name, rows in problem.constraints.items():
        present, width = (rows.matrix != 0).astype(float), rows.matrix.shape[1]
        couples = (present @ traded[:width] > 0) & (present @ continuous[:width] > 1)
        if name not in _ACCOUNTING and couples.any():
            return False
    return True


def other_prices(game: Game) -> list[Floats]:
    """For each period, the prices other than the bidder's that could be the market's."""
    inputs = game.inputs
    prices, periods = inputs.tables["bids"].numbers("price").copy(), inputs.codes("bids", "period").copy()
    periods[game.rows] = -1
    shortage = inputs.settings(AuctionSettings).shortage_price
    common = [0.0] * bool(len(inputs.tables["contracts"])) + ([shortage] if shortage else [])
    return [np.unique([*prices[periods == period], *common]) for period in range(len(game.periods))]


def price_ceilings(game: Game) -> Floats | None:
    """What each period's price cannot exceed unless the bidder's own does, if that is known."""
    if not price_is_an_offer(game):
        return None
    return np.array([prices.max(initial=game.bidder.costs.min()) for prices in other_prices(game)])


def _demand_enters_other_rules(problem: Problem) -> bool:
    """If it does, a marginal price is more than the dual of `balance`."""
    only_reported = {name for name, rule in problem.definition.criteria.items() if not rule.is_steering}
    return bool(set(rules_using(problem, "demand", "mw")) - only_reported - {"balance"})


def _columns_of(problem: Problem, names: list[str] | tuple[str, ...]) -> NDArray[np.bool_]:
    chosen = np.zeros(problem.width, dtype=bool)
    for name in problem.variables.keys() & names:
        columns = problem.variables[name].columns
        chosen[columns[columns >= 0]] = True
    return chosen
