"""Chooses how to find the front, and reports it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clearwatt import InputError, Market, Result
from clearwatt.api import Floats, Problem, Solution
from clearwatt_multicriteria._extension import compile_open
from clearwatt_multicriteria._listing import OUT_OF_TIME, Listing, listed
from clearwatt_multicriteria._pareto.dominance import reached_by_weights, undominated
from clearwatt_multicriteria._pareto.enumerated import enumerated_front, thinned_lattice
from clearwatt_multicriteria._pareto.grid import front_on_grid, usual_levels
from clearwatt_multicriteria._pareto.sweep import policies_of, sweep, sweep_study
from clearwatt_multicriteria._pareto.zones import front_by_zones
from clearwatt_multicriteria._scaling import Weighting
from clearwatt_multicriteria._settings import ParetoSettings
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._terms import columns_of, written_program
from clearwatt_multicriteria._weights import Weights, require_weights, weights_of

_MOST_TESTED = 2000


def check(market: Market) -> Problem:
    problem = compile_open(market)
    return (
        sweep_study(problem, policies_of(problem)) if _front(problem) == "sweep" else Study(problem)
    ).problem


def run(market: Market) -> Result:
    problem = compile_open(market)
    front = _front(problem)
    weighting = Weighting.of(problem, policies_of(problem)[0] if front == "sweep" else ())
    if front == "sweep":
        return weighting.shown_in(sweep(market, problem, weighting.scales))
    weights = weighting.weights
    study, names, limit = Study(problem), list(weights), problem.inputs.settings(ParetoSettings).limit
    if front == "complete" and (lattice := thinned_lattice(problem, names)):
        listing = enumerated_front(problem, lattice, names, study.deadline)
        last = Solution("infeasible" if listing.is_complete else "no_solution")
    else:
        listing, last = _solved(study, weights, front)
    if not len(listing) or last.status == "unbounded":
        return study.result({}, last)
    if front == "complete" and listing.is_complete and len(listing) <= _MOST_TESTED:
        listing = replace(
            listing, columns={"reached_by_weights": reached_by_weights(listing.gains_of(problem, names))}
        )
    ranks = np.lexsort(
        [*-listing.gains_of(problem, names)[::-1], -np.round(listing.total(problem, weights), 9)]
    )
    if len(listing) > limit or last.status == "optimal":
        listing = listing.cut_short(
            f"The list stops at {min(limit, len(listing)):,} points. Raise `pareto.limit` for more."
        )
    result = weighting.shown_in(listed(problem, listing.keeping(ranks[:limit]), weights))
    # The best point of a grid is no optimum.
    return replace(result, objective=None) if front == "grid" and not study.is_exact(weights) else result


def _front(problem: Problem) -> str:
    settings = problem.inputs.settings(ParetoSettings)
    if settings.weights and settings.front not in ("auto", "sweep"):
        message = f"`weights` are for a sweep, but the front is `{settings.front}`"
        raise InputError(message, problem.inputs.position("pareto.weights"))
    if settings.weights or settings.front == "sweep":
        return "sweep"
    require_weights(problem)
    names, program = list(weights_of(problem)), written_program(problem)
    parts = [
        part
        for name in names
        for part in (problem.criteria[name].numerator, problem.criteria[name].denominator)
    ]
    is_discrete = program.integer | (program.lower == program.upper)
    if len(names) == 1 or (
        settings.front != "grid" and all(is_discrete[columns_of(p)].all() for p in parts if p)
    ):
        return "complete"
    if settings.front == "complete" and not program.integer.any():
        message = "the front of a continuous model has no end of points, so it cannot be listed in full"
        raise InputError(
            message, problem.inputs.position("pareto.front"), "use `grid`, and set `pareto.points`"
        )
    return "grid" if settings.front == "auto" else settings.front


def _solved(study: Study, weights: Weights, front: str) -> tuple[Listing, Solution]:
    settings, names, notes = study.problem.inputs.settings(ParetoSettings), list(weights), []
    if front == "grid":
        levels = settings.points or usual_levels(len(names))
        found, last = front_on_grid(study, names, levels, settings.limit)
        held = ", ".join(f"`{name}`" for name in names[1:])
        notes.append(f"These points of the front come from a grid of {levels} levels of {held}.")
        if found and last.status == "infeasible" and study.is_exact(weights):
            best = study.best(weights)
            last = last if best.status == "optimal" else best
            if best.found and _beats(study, weights, best.values, found):
                found.append(best.values)
                notes.append("The first is the optimum for the weights, which lies between the levels.")
    else:
        found, last = front_by_zones(study, names, settings.limit)
    if study.solver.gap and study.solver.program.integer.any():
        notes.append(f"Each point is proved to within the gap of {study.solver.gap:g}, set by `solver.gap`.")
    listing = replace(Listing.of_values(study.problem, found), notes=tuple(notes))
    listing = listing.keeping(undominated(listing.gains_of(study.problem, names), 1e-9)[0])
    return listing.cut_short(OUT_OF_TIME) if last.status in ("feasible", "no_solution") else listing, last


def _beats(study: Study, weights: Weights, values: Floats, others: list[Floats]) -> bool:
    gain = study.gain_at(weights, values)
    return all(study.gain_at(weights, other) < gain - 1e-7 * max(1.0, abs(gain)) for other in others)
