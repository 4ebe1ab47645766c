"""Runs one bidder's search, within the time that it has."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import Literal

from clearwatt.api import Solution
from clearwatt_bidding._algorithms.choice import algorithm_of, bound_roughly
from clearwatt_bidding._algorithms.heuristic import starts_of
from clearwatt_bidding._algorithms.parametric import avoid_needless_ties
from clearwatt_bidding._game import Game
from clearwatt_bidding._general.operator import GeneralOperator
from clearwatt_bidding._operator import Operator, OutOfTimeError, Response
from clearwatt_bidding._plain.fleet_operator import FleetOperator
from clearwatt_bidding._plain.model import PlainModel, plain_model
from clearwatt_bidding._plain.path_operator import PathOperator
from clearwatt_bidding._search import Search
from clearwatt_bidding._settings import BiddingSettings

_CLEARINGS_TO_CONFIRM = 4
_LEAST_GRACE_SECONDS = 10.0


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best bids that a search found, and what it proved about them."""

    game: Game
    operator: Operator
    best: Response
    bound: float
    """Infinite if nothing is proved."""
    stopped_by: Literal["time", "user"] | None
    notes: tuple[str, ...]
    deadline: float
    """By when the answer must be confirmed."""

    @property
    def gap(self) -> float | None:
        return Solution("feasible", objective=self.best.profit, bound=self.bound).gap

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        proved = self.gap is not None and self.gap <= self.game.inputs.document.solver.gap
        return "optimal" if proved else "feasible"


def operator_of(game: Game, deadline: float) -> Operator:
    model = plain_model(game)
    if isinstance(model, PlainModel) and model.has_few_units:
        return PathOperator(game, model)
    if isinstance(model, PlainModel) and len(game.periods) == 1 and model.shortage_price is None:
        return FleetOperator(game, model, deadline)
    return GeneralOperator(game, deadline)


def optimum_of(game: Game, deadline: float) -> Optimum:
    """It raises `UnclearableError`, or `OutOfTimeError` if the market cannot be cleared even once."""
    algorithm, operator = algorithm_of(game), operator_of(game, deadline)
    began = time.monotonic()
    first = operator.respond(starts_of(game)[0])
    to_confirm = _CLEARINGS_TO_CONFIRM * (time.monotonic() - began)
    # The default gap is for clearing. A search for bids stops short only if the market file asks it to.
    settings = game.inputs.document.solver
    gap = settings.gap if "gap" in settings.model_fields_set else 0.0
    search = Search(game, operator, first, deadline - min(to_confirm, (deadline - began) / 4), gap)
    stopped_by: Literal["time", "user"] | None = None
    try:
        bound_roughly(search)
        algorithm(search)
        if game.inputs.settings(BiddingSettings).algorithm != "heuristic":
            avoid_needless_ties(search)
    except OutOfTimeError:
        stopped_by = "time"
    except KeyboardInterrupt:
        stopped_by = "user"
    deadline = max(deadline, time.monotonic() + max(to_confirm, _LEAST_GRACE_SECONDS))
    operator.restart(deadline)
    bound = search.best.profit if search.bound <= search.to_beat else search.bound
    notes = (*search.notes, *(_why_unproved(search, stopped_by) if not search.closed else ()))
    return Optimum(game, operator, search.best, bound, stopped_by, notes, deadline)


def _why_unproved(search: Search, stopped_by: str | None) -> list[str]:
    notes = []
    if stopped_by:
        cause = "Time ran out" if stopped_by == "time" else "The search was interrupted"
        notes.append(f"{cause}, so these are the best bids that were found.")
    if not search.settled:
        notes.append("At some bids the operator has too many optima to find the one that pays the most.")
    if search.game.has_other_income:
        notes.append(
            "The profit counts other products or charges beside energy. A proof then clears the market at "
            "every choice of bids, and needs `auto` and a `price_step` that leaves few of them."
        )
    elif math.isinf(search.bound):
        notes.append("There is no bound on the profit, since this market's prices can exceed every offer.")
    return notes
