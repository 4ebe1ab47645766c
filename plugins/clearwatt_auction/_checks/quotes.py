"""The published prices of energy, by place and period."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices

MARGINAL_RULES = ("uniform", "nodal", "commitment_duals")
KNOWN_RULES = (*MARGINAL_RULES, "relaxed", "pay_as_bid", "highest_accepted", "marginal_unit")


@dataclass(frozen=True, eq=False)
class Quotes:
    buses: pd.Index | None
    """None where one price holds everywhere."""
    prices: Floats
    """By bus and period. A last row of NaN stands for any other bus."""

    @classmethod
    def of(cls, bus: NDArray[Any] | None, period: Indices, price: Floats, periods: int) -> Quotes | None:
        """From the rows of a table, or None unless it has one for each bus and period."""
        row, buses = np.zeros(len(period), dtype=np.intp), None
        if bus is not None and any(isinstance(name, str) and name for name in bus):
            row, names = pd.factorize(bus, use_na_sentinel=False)
            buses = pd.Index(names, dtype=object)
        places = 1 if buses is None else len(buses)
        if (np.bincount(row * periods + period, minlength=places * periods) != 1).any():
            return None
        prices = np.full((places + 1, periods), np.nan)
        prices[row, period] = price
        return cls(buses, prices)

    def at(self, buses: NDArray[Any], periods: Indices) -> Floats:
        row = np.zeros(buses.shape, dtype=np.intp)
        if self.buses is not None:
            row = self.buses.get_indexer(pd.Index(buses.ravel(), dtype=object)).reshape(buses.shape)
        return np.asarray(self.prices[row, periods])
