"""Whether a solution is still optimal once some of its program's bounds are loosened."""

from __future__ import annotations

import numpy as np

from clearwatt.api import Floats, Program


def improves(program: Program, before: Floats, after: Floats) -> bool:
    """Whether one point is better than another by more than rounding. Only what moved is counted."""
    cost = program.cost * (1.0 if program.sense == "minimize" else -1.0)
    moved = after - before
    residue = np.abs(cost) @ np.minimum(np.abs(moved), 1e-10 + 1e-12 * np.abs(before))
    return bool(-(cost @ moved) > 2 * residue)
