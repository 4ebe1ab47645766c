"""Scales the criteria to a common range, since raw weights mix units."""

from __future__ import annotations

from clearwatt import InputError
from clearwatt.api import Problem
from clearwatt_multicriteria._settings import MulticriteriaSettings
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._terms import copied
from clearwatt_multicriteria._weights import weights_of


def scales_of(problem: Problem) -> dict[str, float]:
    """One over each weighted criterion's range. It is empty unless scaling is on and there is a solution."""
    if not problem.inputs.settings(MulticriteriaSettings).scale:
        return {}
    written = copied(problem)
    # Rows that plugins generate do not exist yet when `optimize` scales, so no method counts them.
    written.row_sources.clear()
    study, scales = Study(written), {}
    for name in weights_of(problem):
        ends = [study.best({name: side}) for side in (1.0, -1.0)]
        if ends[0].status == "infeasible":
            return {}
        if missing := next((end for end in ends if end.status != "optimal"), None):
            cause = "has no limit" if missing.status == "unbounded" else "was not found in time"
            hint = "bound it with `at_least` and `at_most`, or raise `solver.time_limit`"
            position = problem.definition.criteria[name].position
            raise InputError(f"`{name}` cannot be scaled, since its range {cause}", position, hint)
        best, worst = (problem.criteria[name].at(end.values) for end in ends)
        width = abs(best - worst)
        scales[name] = 1 / width if width > 1e-9 * max(abs(best), abs(worst)) else 1.0
    return scales


def scaled_weights(problem: Problem) -> tuple[dict[str, float], dict[str, float]]:
    """The weights that the objective has, and the scales that are part of them."""
    scales = scales_of(problem)
    return {name: weight * scales.get(name, 1.0) for name, weight in weights_of(problem).items()}, scales
