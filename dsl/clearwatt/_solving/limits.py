"""When a quantity counts as being at its limit."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from clearwatt._compiler.values import Floats

RESIDUE = 1e-7
"""A quantity this close to a limit is at that limit: what is left is rounding, and sets no price."""


def at_limits(
    values: Floats, lower: Floats, upper: Floats, size: Floats
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    tolerance = RESIDUE + 1e-11 * size
    return (values - lower <= tolerance) | (lower == upper), (upper - values <= tolerance) | (lower == upper)
