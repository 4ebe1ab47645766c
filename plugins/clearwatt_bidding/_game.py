"""A bidder's game: the compiled market with its offers in it, and how it is paid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt import InputError, Market
from clearwatt.api import Floats, Indices, Inputs, Linear, Problem, as_data, as_terms
from clearwatt_auction.api import AuctionSettings, money_weight, period_hours, pricing_rule
from clearwatt_bidding._bidder import Bidder
from clearwatt_bidding._earnings import AS_BID_RULES, has_other_income
from clearwatt_bidding._offers import energy_offers, with_offers
from clearwatt_bidding._operator import Response


@dataclass(frozen=True, eq=False)
class Game:
    market: Market
    bidder: Bidder
    problem: Problem
    """Compiled with stand-in prices for the bidder, which only the objective depends on."""

    @property
    def inputs(self) -> Inputs:
        return self.problem.inputs

    @property
    def periods(self) -> pd.Index:
        return self.inputs.sets["period"]

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The shape of the bids: periods by blocks."""
        return len(self.periods), len(self.bidder.sizes)

    @cached_property
    def hours(self) -> float:
        return period_hours(self.inputs)

    @cached_property
    def positions(self) -> Indices:
        """The places of the bidder's units among all the units."""
        return np.asarray(self.inputs.sets["unit"].get_indexer(pd.Index(self.bidder.units)))

    @cached_property
    def position(self) -> int:
        """The same, for a bidder that has one unit."""
        return int(self.positions.item())

    @cached_property
    def rows(self) -> Indices:
        """The bidder's rows of `bids`, by period and block."""
        return np.flatnonzero(energy_offers(self.inputs.tables["bids"], self.bidder.units)).reshape(
            self.shape
        )

    @property
    def columns(self) -> Indices:
        """The solver's columns for what is accepted of those rows."""
        return self.problem.variables["accepted"].columns[self.rows]

    @cached_property
    def money(self) -> float:
        """What the objective gains for each unit of money that the operator pays."""
        return money_weight(self.problem) * (1.0 if self.problem.sense == "minimize" else -1.0)

    @cached_property
    def rule(self) -> str:
        return pricing_rule(self.inputs).name

    @cached_property
    def has_other_income(self) -> bool:
        return has_other_income(self.problem, self.bidder)

    @cached_property
    def paid_as_bid(self) -> bool:
        """Whether it gets just what it asks, which the payment from the commitment duals also leaves it."""
        is_committed = self.rule == "pay_as_bid" or self.inputs.has("commitment")
        return self.rule in AS_BID_RULES and is_committed and not self.has_other_income

    @cached_property
    def made_whole(self) -> bool:
        """Whether each unit gets the better of the market's prices and its own, over the whole horizon."""
        return self.inputs.settings(AuctionSettings).make_whole and not self.paid_as_bid

    @cached_property
    def rival_prices(self) -> list[Floats]:
        """The prices of the other units' offers of energy, in each period."""
        table = self.inputs.tables["bids"]
        others = energy_offers(table) & ~energy_offers(table, self.bidder.units)
        periods, prices = self.inputs.codes("bids", "period"), table.numbers("price")
        return [prices[others & (periods == period)] for period in range(len(self.periods))]

    def bids_of(self, prices: Floats | float) -> Floats:
        """The allowed bids nearest to one price, or to one for each period."""
        return self.bidder.nearest_allowed(np.reshape(prices, (-1, 1)) + np.zeros(self.shape))

    def grid(self, expression: str) -> Floats:
        """The numbers of an expression on data, by unit and period."""
        problem = self.problem
        return as_data(problem.evaluate(expression), expression).over(problem.space(("unit", "period")))

    def profit(self, bids: Floats, mwh: Floats, prices: Floats) -> float:
        """For energy sold at the market's prices, with no other income. All are by period and block."""
        margins = (bids if self.paid_as_bid else prices) - self.bidder.costs
        if not self.made_whole:
            return float((margins * mwh).sum())
        either = (np.array([margins, bids - self.bidder.costs]) * mwh).sum(axis=1)
        return float(self.bidder.by_unit(either).max(axis=0).sum())

    def profits(self, response: Response) -> Floats:
        """By period, where the profit is a sum over the periods."""
        paid = response.bids if self.paid_as_bid else response.prices
        return np.asarray(((paid - self.bidder.costs) * response.mwh).sum(axis=1))


def game_of(market: Market, periods: pd.Index, bidder: Bidder) -> Game:
    """It refuses a market in which a bid is more to the operator than a cost."""
    # Stand-in prices differ from block to block, so that the merit order keeps the blocks in order.
    low = bidder.costs + np.arange(len(bidder.sizes)) + np.zeros((len(periods), 1))
    high = low + max(bidder.cap - bidder.costs[0], 1.0)
    game = Game(market, bidder, with_offers(market, periods, bidder, low).compile())
    if reason := _objection(game, with_offers(market, periods, bidder, high).compile(), high - low):
        message = f"the best bids of `{bidder.name}` cannot be sought: {reason}"
        hint = "" if market.document.method == "bid" else "`bidding.units` chooses who bids"
        raise InputError(message, game.inputs.position("bidding"), hint)
    return game


def _objection(game: Game, dearer: Problem, rise: Floats) -> str | None:
    problem = game.problem
    if not game.money:
        return "`bid_cost` has no weight, so the operator does not look at prices"
    for name, criterion in problem.criteria.items():
        if criterion.denominator is not None and criterion.declaration.weight.high:
            return f"the ratio `{name}` has a weight, so the operator's cost is not linear in the bids"
    if dependent := _depends_on_prices(problem, dearer):
        return f"`{dependent}` depends on its prices, so a bid would change what is feasible"
    change = (dearer.objective - problem.objective).coefficients(problem.width)
    change[game.columns] -= rise * game.hours * game.money
    if np.abs(change).max() > 1e-9 * abs(game.money) * max(1.0, float(rise.max())):
        return "its prices enter the objective in some other way than through `bid_cost`"
    if _bears_its_commitment_costs(game):
        return "its start-up and no-load costs must be repaid, and `repay_commitment_costs` is off"
    for expression, offers in (("sold", game.columns), ("injection", problem.variables["output"].columns)):
        if not np.isin(_own_terms(game, expression).indices, offers).all():
            return "it also buys, stores, or has contracts or block orders, whose costs are not known"
    return None


def _bears_its_commitment_costs(game: Game) -> bool:
    if not game.inputs.has("commitment") or game.inputs.settings(AuctionSettings).repay_commitment_costs:
        return False
    return bool(_own_terms(game, "startup_cost + no_load_cost").count_nonzero())


def _own_terms(game: Game, expression: str) -> sparse.csr_array:
    """The bidder's rows of an expression over units and periods."""
    terms = Linear.of(as_terms(game.problem.evaluate(expression))).over(
        game.problem.space(("unit", "period"))
    )
    return terms.matrix[
        np.add.outer(game.positions * len(game.periods), np.arange(len(game.periods))).ravel()
    ]


def _depends_on_prices(one: Problem, other: Problem) -> str | None:
    for name, variable in one.variables.items():
        twin = other.variables.get(name)
        if not twin or not all(
            np.array_equal(getattr(variable, part), getattr(twin, part))
            for part in ("columns", "lower", "upper")
        ):
            return name
    for name, rows in one.constraints.items():
        same = other.constraints.get(name)
        if not same or same.matrix.shape != rows.matrix.shape or (same.matrix != rows.matrix).nnz:
            return name
        if not np.array_equal(same.rhs, rows.rhs):
            return name
    return None
