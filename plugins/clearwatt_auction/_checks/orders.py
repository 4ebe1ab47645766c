"""Orders as the checks see them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clearwatt.api import Floats, Indices


@dataclass(frozen=True, eq=False)
class Orders:
    """The rows of `bids`, `blocks` or `contracts`. `sign` is 1 for a sale and -1 for a purchase."""

    unit: Indices
    period: Indices
    sign: Floats
    mw: Floats
    price: Floats
    taken: Floats


NO_ORDERS = Orders(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), *np.zeros((4, 0)))
