"""The plain model: one offer for each unit, with limits, start-up and no-load costs, and fixed demand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clearwatt.api import Floats, lacking
from clearwatt_auction.api import AuctionSettings
from clearwatt_auction.hooks import KEEPS_MERIT_ORDER
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.structure import further_settings
from clearwatt_bidding._offers import energy_offers

_RULES = {"pay_as_bid", "commitment_duals", "uniform", "marginal_unit"}
_VARIABLES = {"accepted", "output", "online", "startup", "shutdown"}
_CONSTRAINTS = {
    "output_is_sold", "balance", "switching", "starts_online", "stops_offline", "min_output", "max_output",
}  # fmt: skip
_MOST_UNITS, _MOST_CELLS = 14, 3_000_000
CLEARLY_ABOVE = 0.1
"""The searches look a little past the cap."""


@dataclass(frozen=True, eq=False)
class PlainModel:
    """Arrays are by unit and period. A unit that cannot run in a period has a ceiling of zero."""

    floor: Floats
    ceiling: Floats
    price: Floats
    no_load_cost: Floats
    startup_cost: Floats
    """By unit."""
    initially_on: Floats
    demand: Floats
    shortage_price: float | None = None
    """It is above every offer, so demand goes unserved only when all running units are at their ceilings."""

    @property
    def has_few_units(self) -> bool:
        """Whether every set of units that could run can be listed, in every period."""
        units, periods = self.price.shape
        return bool(units <= _MOST_UNITS and units * 2**units * periods <= _MOST_CELLS)


def plain_model(game: Game) -> PlainModel | str:
    """The model, if the compiled market is no more than that, or else the reason why it is not."""
    if reason := _extra_rule(game):
        return reason
    problem, model = game.problem, plain_part(game)
    variables = problem.variables
    if not game.grid("sum(not is_sale, by=[bids.unit, bids.period]) == 0 and not has_several_offers").all():
        return "a unit has more than one bid in a period, or one that is not an offer of energy"
    if not ((model.floor > 0) & (model.floor < model.ceiling))[variables["online"].upper > 0].all():
        return "a unit's `min_mw` is zero, or is all that it offers"
    cell = game.inputs.codes("bids", "unit"), game.inputs.codes("bids", "period")
    if (
        (model.ceiling > variables["output"].upper).any()
        or (model.ceiling[cell] > variables["accepted"].upper).any()
        or any(variables[name].lower.any() or (variables[name].columns < 0).any() for name in _VARIABLES)
        or not all(variables[name].upper.all() for name in ("startup", "shutdown"))
        or any(variables[name].type != "binary" for name in ("online", "startup", "shutdown"))
        or any(variables[name].type != "continuous" for name in ("accepted", "output"))
    ):
        return "a variable has limits of its own"
    expected = np.zeros(problem.width)
    if (unserved := variables.get("unserved")) and (may_be_short := unserved.columns >= 0).any():
        if model.shortage_price is None:
            return "`shortage_price` is not above every offer and the cap"
        mw = np.maximum(game.inputs.tables["demand"].numbers("mw"), 0.0)
        if unserved.type != "continuous" or unserved.lower.any() or (unserved.upper != mw).any():
            return "a variable has limits of its own"
        expected[unserved.columns[may_be_short]] = model.shortage_price * game.hours
    expected[variables["accepted"].columns] = model.price[cell] * game.hours
    expected[variables["online"].columns] = model.no_load_cost
    expected[variables["startup"].columns] = model.startup_cost[:, None]
    costs = problem.objective.coefficients(problem.width) / game.money
    if problem.objective.constant.any() or not np.allclose(costs, expected, rtol=1e-12, atol=0):
        return "the objective is more than the cost of the bids"
    return model


def plain_part(game: Game) -> PlainModel:
    """What any market with commitment has in common with the plain model. Steps count at their mean price."""
    inputs, runs = game.inputs, game.problem.variables["online"].upper > 0
    bids, offers = inputs.tables["bids"], energy_offers(inputs.tables["bids"])
    cell = inputs.codes("bids", "unit")[offers], inputs.codes("bids", "period")[offers]
    mw, (offered, price) = bids.numbers("mw")[offers], np.zeros((2, *runs.shape))
    np.add.at(offered, cell, mw)
    share = np.divide(mw, offered[cell], out=np.ones(len(mw)), where=offered[cell] > 0)
    np.add.at(price, cell, share * bids.numbers("price")[offers])
    shortage_price = inputs.settings(AuctionSettings).shortage_price
    dearest = max(np.delete(price, game.position, axis=0).max(initial=-np.inf), game.bidder.cap)
    is_last_resort = shortage_price is not None and shortage_price > dearest + CLEARLY_ABOVE
    return PlainModel(
        floor=game.grid("operating.floor") * runs,
        ceiling=game.grid("operating.ceiling") * runs,
        price=price,
        no_load_cost=game.grid("period_hours * units.no_load_cost"),
        startup_cost=np.maximum(game.grid("cold_start_cost")[:, 0], 0.0),
        initially_on=game.grid("units.initially_on")[:, 0],
        demand=game.grid("sum(demand.mw, by=demand.period)")[0],
        shortage_price=shortage_price if is_last_resort else None,
    )


def _extra_rule(game: Game) -> str | None:
    problem, inputs = game.problem, game.inputs
    if not inputs.has("commitment"):
        return "it has no `commitment` section"
    constraints = {name for name, rows in problem.constraints.items() if len(rows.rhs)}
    variables = {name for name, variable in problem.variables.items() if (variable.columns >= 0).any()}
    extras = [
        *lacking(inputs, KEEPS_MERIT_ORDER, "clearwatt_settlement_steps"),
        *sorted((constraints - _CONSTRAINTS) | (variables - _VARIABLES - {"unserved"})),
        *(["unit_limits"] if len(inputs.tables["unit_limits"]) else []),
        *([game.rule] if game.rule not in _RULES else []),
        *(["make_whole"] if game.made_whole else []),
        *(["bidding.by: owner"] if len(game.positions) > 1 else []),
        *(["blocks"] if game.shape[1] > 1 else []),
        *further_settings(game),
    ]
    if extras:
        return f"it has `{extras[0]}`"
    amended = inputs.amended_by.keys() - {"unit_cost"}
    if altered := sorted(inputs.altered_rules | amended | (_CONSTRAINTS - constraints)):
        return f"`{altered[0]}` is changed or has no rows"
    return "it has lazy rows" if problem.row_sources else None
