"""Points of a continuous front: the first criterion's best, with the others held to a grid of levels."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from clearwatt.api import Floats, Solution
from clearwatt_multicriteria._study import Study

_USUAL_LEVELS = 10
_USUAL_CELLS = 256


def usual_levels(criteria: int) -> int:
    return max(2, min(_USUAL_LEVELS, int(_USUAL_CELLS ** (1 / (criteria - 1)) + 1e-9)))


def front_on_grid(study: Study, names: list[str], levels: int, limit: int) -> tuple[list[Floats], Solution]:
    """Undominated solutions, and the last solve, which is infeasible if the grid was finished."""

    def point(values: Floats) -> Floats:
        return np.array([study.gain_at({name: 1.0}, values) for name in names[1:]])

    found: list[Floats] = []
    for first in names:
        solution = _in_turn(study, [first, *(name for name in names if name != first)], {})
        if solution.status != "optimal":
            return found, solution
        found.append(solution.values)
    ends = np.array([point(values) for values in found])
    axes = [np.unique(np.linspace(axis.min(), axis.max(), levels)) for axis in ends.T]
    # The answer for some levels is also the answer for any higher levels up to its own values.
    settled = [(np.full(len(axes), -np.inf), ends[0])]
    for floors in map(np.array, itertools.product(*axes)):
        if any(
            (low <= floors).all() and (floors <= high + 1e-9 * np.abs(high)).all() for low, high in settled
        ):
            continue
        solution = _in_turn(study, names, dict(zip(names[1:], floors.tolist(), strict=True)))
        if solution.status == "infeasible":
            settled.append((floors, np.full(len(axes), np.inf)))
        elif solution.status == "optimal" and len(found) < limit + len(names):
            settled.append((floors, point(solution.values)))
            found.append(solution.values)
        else:
            return found, solution
    return found, Solution("infeasible")


def _in_turn(study: Study, names: list[str], floors: Mapping[str, float]) -> Solution:
    """Optimises each criterion without worsening those before it, so that the answer is not dominated."""
    floors, best = dict(floors), Solution("infeasible")
    for name in names:
        for margin in (0.0, -1e-7, -1e-5):
            with study.demanding(floors, margin):
                solution = study.best({name: 1.0})
            # Once there is a solution, only rounding can make a later step infeasible.
            if solution.status != "infeasible" or not best.found:
                break
        if solution.status != "optimal":
            return best if solution.status == "infeasible" else solution
        best, floors[name] = solution, study.gain_at({name: 1.0}, solution.values)
    return best
