"""Turns a relaxed plan into one in whole MW."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Floats, Indices, Solution, Solver

_WHOLE_WITHIN = 1e-6
_SHARE_PER_ROUND = 0.3


def rounded_up(values: Floats) -> Floats:
    return np.ceil(values - _WHOLE_WITHIN)


def dive(relaxed: Solver, solution: Solution, columns: Indices, periods: Indices) -> Solution:
    """Rounds capacities up a few at a time, solving again to give the gain back where it costs most.

    More capacity never harms a re-dispatch, so only a unit's own limits can make this fail. Giving back may
    break an outage's rows: they are then added, and capacities may rise again. This changes the bounds.
    """
    highest = relaxed.program.upper[columns]
    while solution.found:
        values = solution.values[columns]
        up = rounded_up(values)
        if (fractional := np.flatnonzero(up - values > _WHOLE_WITHIN)).size:
            order = fractional[np.lexsort([(up - values)[fractional], periods[fractional]])]
            rank = np.arange(len(order)) - np.searchsorted(periods[order], periods[order])
            chosen = order[rank < _SHARE_PER_ROUND * np.bincount(periods[order])[periods[order]]]
            relaxed.set_bounds(columns[chosen], up[chosen], up[chosen])
            solution = relaxed.solve_once()
        elif relaxed.add_violated(solution.values):
            relaxed.set_bounds(columns, relaxed.program.lower[columns], highest)
            solution = relaxed.solve()
        else:
            break
    return solution
