"""Lists the optima of a program that differ in their whole numbers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Rows, Solver
from clearwatt_bidding._operator import Schedule, UnclearableError, tie_tolerance

NUDGES = (1e-3, 1e-4, 1e-5)
"""Changes of price that break a tie. A smaller one is tried if the larger passes on to another optimum."""
_MOST_OPTIMA = 32


def list_optima(
    solver: Solver, first: Schedule, solve: Callable[[Solver, Floats], Schedule]
) -> tuple[list[Schedule], bool]:
    """The optima at the bids of the first, and whether that is all of them. The solver is left as it is."""
    found, program = [first], solver.program
    whole = np.flatnonzero((program.integer & (program.lower < program.upper))[: len(first.detail)])
    choices = whole[(program.lower[whole] == 0) & (program.upper[whole] == 1)]
    remaining = solver.copy()
    while choices.size:
        ones = found[-1].detail[choices]
        differences = sparse.csr_array((1 - 2 * ones, choices, [0, len(ones)]), shape=(1, len(program.cost)))
        remaining.add_rows(Rows("another", differences, np.array([1 - ones.sum()]), np.array([np.inf])))
        try:
            other = solve(remaining, first.bids)
        except UnclearableError:
            break
        if other.cost > first.cost + tie_tolerance(other.cost):
            break
        if len(found) == _MOST_OPTIMA:
            return found, False
        found.append(other)
    return found, len(choices) == len(whole)
