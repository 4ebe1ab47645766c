"""The prices and the operator's balance that the auction has put in a result."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_auction.api import OPERATOR, summed_by


def zonal_prices(inputs: Inputs, result: Result) -> Floats | None:
    """The prices of energy, or None under a rule that does not give each zone its own."""
    energy = result.tables["prices"][result.tables["prices"]["product"] == "energy"]
    if "zone" not in energy or not energy["zone"].isin(inputs.sets["zone"]).all():
        return None
    return summed_by(inputs, energy, "zone", "price")


def operators_balance(inputs: Inputs, result: Result) -> tuple[Floats, Floats]:
    """By period, what the operator's line holds, and by how much rounding the statement may have moved it."""
    lines, periods = result.tables["settlement"], inputs.sets["period"]
    at = periods.get_indexer(pd.Index(lines["period"], dtype=object))
    own = lines["amount"].where((lines["party"] == OPERATOR) & (lines["item"] == "balance"), 0.0)
    rounding = 0.005 + 1e-9 * lines["amount"].abs()
    balance, leeway = (np.bincount(at, cells, len(periods)).astype(float) for cells in (own, rounding))
    return balance, leeway
