"""The complete front by an epsilon-constraint search, for any number of criteria.

What the points found so far do not dominate is a union of zones, each of which is everything that is
strictly above one corner. A solve either finds a point in a zone, which splits it, or proves it empty.
"""

from __future__ import annotations

import numpy as np

from clearwatt import SolverError
from clearwatt.api import Floats, Solution, progress
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._terms import size_of
from clearwatt_multicriteria._weights import Weights

_MARGINS = (1e-6, 1e-5, 1e-4, 1e-3)
"""By how much a point must clear a corner, as a share of the largest coefficient."""


def front_by_zones(study: Study, names: list[str], limit: int) -> tuple[list[Floats], Solution]:
    """Solutions among which is the whole front, and the last solve, which is infeasible if that is proved."""
    criteria = study.problem.criteria
    linear = [name for name in names if criteria[name].denominator is None]
    aim = {name: 1 / size_of(criteria[name].numerator) for name in linear} or {names[0]: 1.0}
    corners, empty = np.full((1, len(names)), -np.inf), np.zeros((0, len(names)))
    found: list[Floats] = []
    while True:
        solution, point = _best_above(study, aim, names, corners[0])
        if solution.status == "infeasible":
            corners, empty = corners[1:], np.vstack([empty, corners[:1]])
        elif solution.status == "optimal" and len(found) < limit:
            found.append(solution.values)
            corners = _split(corners, empty, point)
            if len(found) % 100 == 0:
                progress.info("found %d points; %d zones are left", len(found), len(corners))
        else:
            return found, solution
        if not len(corners):
            return found, Solution("infeasible")


def _best_above(study: Study, aim: Weights, names: list[str], corner: Floats) -> tuple[Solution, Floats]:
    floors = {name: float(gain) for name, gain in zip(names, corner, strict=True) if np.isfinite(gain)}
    for margin in _MARGINS:
        with study.demanding(floors, margin):
            solution = study.best(aim)
        if not solution.found:
            return solution, corner
        point = np.array([study.gain_at({name: 1.0}, solution.values) for name in names])
        if _above(point, corner).all():
            return solution, point
    raise SolverError("the solver's tolerances are too coarse to tell the points of the front apart")


def _above(point: Floats, corners: Floats) -> np.typing.NDArray[np.bool_]:
    return np.asarray(point - 1e-11 * np.abs(point) > corners)


def _split(corners: Floats, empty: Floats, point: Floats) -> Floats:
    """The corners once a point is known, without any whose zone lies inside another."""
    holds = _above(point, corners).all(axis=1)
    raised = np.where(np.eye(len(point), dtype=bool), point, corners[holds][:, None, :])
    new = np.unique(raised.reshape(-1, len(point)), axis=0)
    others = np.vstack([corners[~holds], empty, new])
    is_needed = np.array([(others <= corner).all(axis=1).sum() == 1 for corner in new])
    return np.vstack([corners[~holds], new[is_needed]])
