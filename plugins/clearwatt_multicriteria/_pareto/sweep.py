"""The weight sweep of Kakogiannis et al., section 4.3: the best solution for each of several policies."""

from __future__ import annotations

import time
from functools import partial

import numpy as np
import pandas as pd

from clearwatt import InputError, Market, Result
from clearwatt.api import Problem, Solution, map_tasks, suggest, tidy, worker_count
from clearwatt_multicriteria._extension import compile_open
from clearwatt_multicriteria._listing import OUT_OF_TIME, Listing, listed
from clearwatt_multicriteria._settings import ParetoSettings
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._weights import Weights, orientation, require_weights, weights_of


def policies_of(problem: Problem) -> list[dict[str, float]]:
    """The weights of each run. All name the same criteria."""
    settings, own = problem.inputs.settings(ParetoSettings), weights_of(problem)
    if not settings.weights:
        require_weights(problem, 2)
    given = settings.weights or [
        dict.fromkeys(own, settings.others) | {name: settings.favoured} for name in own
    ]
    position = problem.inputs.position("pareto.weights")
    for name in (name for policy in given for name in policy if name not in problem.criteria):
        raise InputError(f"there is no criterion `{name}`", position, suggest(name, problem.criteria))
    names = [name for name in problem.criteria if name in own or any(policy.get(name) for policy in given)]
    policies = [{name: policy.get(name, own.get(name, 0.0)) for name in names} for policy in given]
    for number in (number for number, policy in enumerate(policies, 1) if not any(policy.values())):
        raise InputError(f"run {number} of the sweep gives no criterion a weight", position)
    return policies


def sweep_study(problem: Problem, policies: list[dict[str, float]]) -> Study:
    study = Study(problem, policies[0])
    for policy in policies:
        study.refuse_inexact(policy)
    return study


def sweep(market: Market, problem: Problem, scales: Weights) -> Result:
    policies = policies_of(problem)
    study = sweep_study(problem, policies)
    scaled = [
        {name: weight * scales.get(name, 1.0) for name, weight in policy.items()} for policy in policies
    ]
    # Workers may be on other machines, so they are told the time by the wall clock.
    solve = partial(
        _solve_each, market, time.time() + problem.inputs.document.solver.deadline() - time.monotonic()
    )
    shares = min(worker_count(), len(scaled))
    solutions = [Solution("no_solution")] * len(scaled)
    for share, answers in map_tasks(solve, [scaled[share::shares] for share in range(shares)]):
        solutions[share::shares] = answers
    if not (solved := [run for run, solution in enumerate(solutions) if solution.found]):
        return study.result({}, solutions[0])
    listing = Listing.of_values(problem, [solutions[run].values for run in solved])
    points = pd.DataFrame(np.round(listing.gains_of(problem, list(policies[0])).T, 7))
    numbers = points.groupby(list(points), sort=False, dropna=False).ngroup().to_numpy()
    runs = pd.DataFrame(policies).add_prefix("weight_")
    runs["status"] = [solution.status for solution in solutions]
    gains = [study.gain_at(scaled[run], solutions[run].values) for run in solved]
    runs["objective"] = pd.Series(tidy(np.array(gains) * orientation(problem)), solved)
    runs["solution"] = pd.Series(numbers + 1, solved, dtype="Int64")
    listing = listing.keeping(np.unique(numbers, return_index=True)[1])
    if runs["status"].isin(["feasible", "no_solution"]).any():
        listing = listing.cut_short(OUT_OF_TIME)
    note = "A sweep finds only the points that its weights reach, which may not be the whole front."
    return listed(problem, listing, {}).adding(tables={"sweep": runs}, notes=[note])


def _solve_each(market: Market, ends_at: float, policies: list[dict[str, float]]) -> list[Solution]:
    study = Study(compile_open(market), policies[0], time.monotonic() + ends_at - time.time())
    return [study.best(policy) for policy in policies]
