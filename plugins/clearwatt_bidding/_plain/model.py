"""The plain model: one offer for each unit, with limits, start-up and no-load costs, and fixed demand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clearwatt.api import Floats, as_data
from clearwatt_bidding._game import Game

_SECTIONS = {"auction", "commitment", "bidding"}
_RULES = {"pay_as_bid", "commitment_duals", "uniform", "marginal_unit"}
_VARIABLES = {"accepted", "output", "online", "startup", "shutdown"}
_CONSTRAINTS = {
    "output_is_sold", "balance", "switching", "starts_online", "stops_offline", "min_output", "max_output",
}  # fmt: skip
_MOST_UNITS, _MOST_CELLS = 14, 3_000_000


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

    @property
    def has_few_units(self) -> bool:
        """Whether every set of units that could run can be listed, in every period."""
        units, periods = self.price.shape
        return bool(units <= _MOST_UNITS and units * 2**units * periods <= _MOST_CELLS)


def plain_model(game: Game) -> PlainModel | str:
    """The model, if the compiled market is no more than that, or else the reason why it is not."""
    if reason := _extra_rule(game):
        return reason
    problem, inputs = game.problem, game.inputs
    variables, space = problem.variables, problem.space(("unit", "period"))

    def grid(expression: str) -> Floats:
        return as_data(problem.evaluate(expression), expression).over(space)

    cell = inputs.codes("bids", "unit"), inputs.codes("bids", "period")
    if not grid("sum(not is_sale, by=[bids.unit, bids.period]) == 0 and not has_several_offers").all():
        return "a unit has more than one bid in a period, or one that is not an offer of energy"
    price, offered = np.zeros((2, *space.values()))
    price[cell], offered[cell] = inputs.tables["bids"].numbers("price"), variables["accepted"].upper
    runs = variables["online"].upper > 0
    floor, ceiling = grid("operating.floor") * runs, grid("operating.ceiling") * runs
    if not ((floor > 0) & (floor < ceiling))[runs].all():
        return "a unit's `min_mw` is zero, or is all that it offers"
    if (
        (ceiling > np.minimum(offered, variables["output"].upper)).any()
        or any(variables[name].lower.any() or (variables[name].columns < 0).any() for name in _VARIABLES)
        or not all(variables[name].upper.all() for name in ("startup", "shutdown"))
        or any(variables[name].type != "binary" for name in ("online", "startup", "shutdown"))
        or any(variables[name].type != "continuous" for name in ("accepted", "output"))
    ):
        return "a variable has limits of its own"
    costs = problem.objective.coefficients(problem.width) / game.money
    startup, no_load = costs[variables["startup"].columns], costs[variables["online"].columns]
    if (
        problem.objective.constant.any()
        or not np.allclose(costs[variables["accepted"].columns], price[cell] * game.hours, 1e-12, 0)
        or any(costs[variables[name].columns].any() for name in ("output", "shutdown"))
        or (startup != startup[:, :1]).any()
        or (startup < 0).any()
    ):
        return "the objective is more than the cost of the bids"
    demand = grid("sum(demand.mw, by=demand.period)")[0]
    return PlainModel(floor, ceiling, price, no_load, startup[:, 0], grid("units.initially_on")[:, 0], demand)


def _extra_rule(game: Game) -> str | None:
    problem, inputs = game.problem, game.inputs
    if not inputs.has("commitment"):
        return "it has no `commitment` section"
    constraints = {name for name, rows in problem.constraints.items() if len(rows.rhs)}
    variables = {name for name, variable in problem.variables.items() if (variable.columns >= 0).any()}
    extras = [
        *(name for name in inputs.document.settings if name not in _SECTIONS),
        *sorted(constraints - _CONSTRAINTS),
        *sorted(variables - _VARIABLES),
        *(["unit_limits"] if len(inputs.tables["unit_limits"]) else []),
        *([game.rule] if game.rule not in _RULES else []),
        *(["make_whole"] if game.made_whole else []),
        *(["blocks"] if game.shape[1] > 1 else []),
    ]
    if extras:
        return f"it has `{extras[0]}`"
    if altered := sorted(inputs.altered_rules | (_CONSTRAINTS - constraints)):
        return f"`{altered[0]}` is changed or has no rows"
    return "it has lazy rows" if problem.row_sources else None
