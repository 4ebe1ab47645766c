"""A result's tables as arrays over a set and the periods."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Inputs


def summed(inputs: Inputs, rows: pd.DataFrame | None, name: str, column: str = "mw") -> Floats:
    totals = np.zeros((len(inputs.sets[name]), len(inputs.sets["period"])))
    if rows is not None and len(rows):
        at = [inputs.sets[key].get_indexer(pd.Index(rows[key], dtype=object)) for key in (name, "period")]
        np.add.at(totals, tuple(at), rows[column].to_numpy(dtype=float))
    return totals


def zonal_prices(inputs: Inputs, result: Result) -> Floats | None:
    """The prices of energy, or None under a rule that does not give each zone its own."""
    energy = result.tables["prices"][result.tables["prices"]["product"] == "energy"]
    if "zone" not in energy or not energy["zone"].isin(inputs.sets["zone"]).all():
        return None
    return summed(inputs, energy, "zone", "price")


def operators_balance(inputs: Inputs, result: Result) -> tuple[Floats, Floats]:
    """By period, what the operator's line holds, and by how much rounding the statement may have moved it."""
    lines, periods = result.tables["settlement"], inputs.sets["period"]
    at = periods.get_indexer(pd.Index(lines["period"], dtype=object))
    own = lines["amount"].where((lines["party"] == "operator") & (lines["item"] == "balance"), 0.0)
    rounding = 0.005 + 1e-9 * lines["amount"].abs()
    balance, leeway = (np.bincount(at, cells, len(periods)).astype(float) for cells in (own, rounding))
    return balance, leeway
