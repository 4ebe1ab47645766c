"""The bounds that a program's rows imply for its columns."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from clearwatt.api import Floats, Program

_PASSES = 3


def implied_bounds(program: Program) -> tuple[Floats, Floats]:
    """No solution lies outside these. Each pass carries a limit one row on, as from `output` to a step."""
    terms = sparse.vstack([program.matrix, -program.matrix], format="coo")
    terms.eliminate_zeros()
    limit, rises = np.concatenate([program.row_upper, -program.row_lower]), terms.data > 0
    lower, upper = program.lower.copy(), program.upper.copy()
    with np.errstate(invalid="ignore"):
        for _ in range(_PASSES):
            easiest = np.where(rises, lower[terms.col], upper[terms.col])
            room = np.maximum(limit - np.bincount(terms.row, terms.data * easiest, len(limit)), 0.0)
            farthest = easiest + room[terms.row] / terms.data
            np.fmin.at(upper, terms.col[rises], farthest[rises])
            np.fmax.at(lower, terms.col[~rises], farthest[~rises])
    return lower, upper
