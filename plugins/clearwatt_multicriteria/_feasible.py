"""The `feasible` method: every feasible selection, best first."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from clearwatt import InputError, Market, Result
from clearwatt.api import Floats, Indices, Linear, Problem, Solution, progress, suggest
from clearwatt_multicriteria._decisions import Decisions
from clearwatt_multicriteria._dense import DenseModel
from clearwatt_multicriteria._exclusion import Exclusions
from clearwatt_multicriteria._extension import compile_open
from clearwatt_multicriteria._lattice import Lattice
from clearwatt_multicriteria._listing import OUT_OF_TIME, Listing, listed
from clearwatt_multicriteria._scaling import Weighting
from clearwatt_multicriteria._settings import FeasibleSettings
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._weights import Weights, weights_of

_DOUBLINGS = 28
_MOST_ENUMERATED = 2**20
_MOST_SOLVED = 1000


def check(market: Market) -> Problem:
    problem = compile_open(market)
    order = _order(problem, problem.inputs.settings(FeasibleSettings), weights_of(problem))
    (study := Study(problem, order)).refuse_inexact(order)
    return study.problem


def run(market: Market) -> Result:
    problem = compile_open(market)
    settings = problem.inputs.settings(FeasibleSettings)
    weighting = Weighting.of(problem)
    order = _order(problem, settings, weighting.weights)
    study, decisions = Study(problem, order), Decisions(problem)
    if lattice := Lattice.of(DenseModel.of(problem, order), _DOUBLINGS):
        listing, last = _enumerated(study, lattice, order, settings)
    elif decisions.is_whole.any():
        listing, last = _one_by_one(study, decisions.columns[decisions.is_whole], order, settings)
    else:
        listing, last = _extremes(study, decisions.columns, order, settings)
    if not len(listing):
        return study.result({}, last)
    return weighting.shown_in(listed(problem, listing, weighting.weights))


def _order(problem: Problem, settings: FeasibleSettings, weights: Weights) -> Weights:
    """The weights of the sum by which the list is ranked."""
    if (name := settings.rank_by) is not None:
        if name not in problem.criteria:
            position = problem.inputs.position("feasible.rank_by")
            raise InputError(f"there is no criterion `{name}`", position, suggest(name, problem.criteria))
        return {name: 1.0}
    if settings.within is not None and not weights:
        raise InputError(
            "`within` needs a best solution, but no criterion has a weight",
            problem.inputs.position("feasible.within"),
            "give one a weight, or set `feasible.rank_by`",
        )
    return weights


def _worst_wanted(best: float, settings: FeasibleSettings) -> float:
    if settings.within is None:
        return -math.inf
    return best - abs(best) * settings.within - 1e-9 * max(1.0, abs(best))


def _capped(listing: Listing, how_many: str) -> Listing:
    return listing.cut_short(
        f"The list stops at the first {len(listing):,} of {how_many}. Raise `feasible.limit` for more."
    )


def _enumerated(
    study: Study, lattice: Lattice, order: Weights, settings: FeasibleSettings
) -> tuple[Listing, Solution]:
    limit, factors = settings.limit or _MOST_ENUMERATED, np.array(list(order.values()))
    criteria = [lattice.model.names.index(name) for name in order]
    pieces = [(np.zeros(0, np.intp), np.zeros(0))]
    held, best_dropped, in_time = 0, -math.inf, True

    def ranked() -> tuple[Indices, Floats]:
        numbers, scores = (np.concatenate(part) for part in zip(*pieces, strict=True))
        ranks = np.argsort(-np.round(scores, 9), kind="stable")
        return numbers[ranks], scores[ranks]

    for numbers, gains in lattice.feasible(criteria):
        if not (in_time := time.monotonic() < study.deadline):
            break
        scores = factors @ gains
        pieces.append((numbers[scores > best_dropped], scores[scores > best_dropped]))
        if (held := held + len(pieces[-1][0])) > 2 * limit:
            numbers, scores = ranked()
            pieces, held, best_dropped = [(numbers[:limit], scores[:limit])], limit, scores[limit]
    numbers, scores = ranked()
    worst = _worst_wanted(scores[0] if scores.size else 0.0, settings)
    numbers = numbers[scores >= worst]
    listing = Listing.of_lattice(study.problem, lattice, numbers[:limit])
    if math.isfinite(best_dropped) and best_dropped >= worst:
        listing = _capped(listing, "the selections")
    elif len(numbers) > limit:
        listing = _capped(listing, f"{len(numbers):,} selections")
    if not in_time:
        return listing.cut_short(OUT_OF_TIME), Solution("no_solution")
    return listing, Solution("infeasible")


def _one_by_one(
    study: Study, columns: Indices, order: Weights, settings: FeasibleSettings
) -> tuple[Listing, Solution]:
    """Each setting of the whole numbers, with the continuous values that are best for it."""
    study.refuse_inexact(order)
    limit, exclusions = settings.limit or _MOST_SOLVED, Exclusions(study, columns)
    found: list[Floats] = []
    worst, is_capped = -math.inf, False
    while (solution := study.best(order)).found and study.gain_at(order, solution.values) >= worst:
        if is_capped := len(found) == limit:
            break
        worst = max(worst, _worst_wanted(study.gain_at(order, solution.values), settings))
        found.append(solution.values)
        exclusions.exclude(solution.values)
        if solution.status != "optimal":
            break
        if len(found) % 100 == 0:
            progress.info("listed %d selections", len(found))
    listing = _best_first(study.problem, found, order)
    if is_capped:
        listing = _capped(listing, "the selections")
    elif solution.status in ("feasible", "no_solution"):
        listing = listing.cut_short(OUT_OF_TIME)
    return listing, solution


def _extremes(
    study: Study, columns: Indices, order: Weights, settings: FeasibleSettings
) -> tuple[Listing, Solution]:
    """A continuous model has no list of selections, so this finds how far each decision can go."""
    study.refuse_inexact(order)
    if not (best := study.best(order)).found:
        return Listing.of_values(study.problem, []), best
    limit, found = settings.limit or _MOST_SOLVED, {np.round(best.values[columns], 6).tobytes(): best.values}
    if math.isfinite(worst := _worst_wanted(study.gain_at(order, best.values), settings)):
        study.demand(order, worst)
    statuses = set()
    for column, side in ((column, side) for column in columns for side in (1.0, -1.0)):
        solution = study.best(Linear.of_columns(column) * side)
        statuses.add(solution.status)
        if solution.found:
            found.setdefault((np.round(solution.values[columns], 6) + 0.0).tobytes(), solution.values)
        if len(found) > limit or solution.status in ("feasible", "no_solution"):
            break
    note = (
        "The decisions are continuous, so not every solution can be listed. "
        "These are the best, and those that take each decision to its least and its greatest value."
    )
    listing = replace(_best_first(study.problem, list(found.values())[:limit], order), notes=(note,))
    if len(found) > limit:
        listing = _capped(listing, "them")
    if "unbounded" in statuses:
        listing = listing.cut_short("Some decisions can grow without end, beyond `low` and `high`.")
    return listing.cut_short(OUT_OF_TIME) if statuses & {"feasible", "no_solution"} else listing, best


def _best_first(problem: Problem, solutions: list[Floats], order: Weights) -> Listing:
    listing = Listing.of_values(problem, solutions)
    return listing.keeping(np.argsort(-np.round(listing.total(problem, order), 9), kind="stable"))
