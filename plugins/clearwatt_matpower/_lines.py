"""Turns a case's branches into lines, under MATPOWER's or PowerModels' DC approximation."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt.api import Floats
from clearwatt_matpower._case import Case

_LEAST_ANGLE, _GREATEST_ANGLE = 12, 13


def bus_names(numbers: Floats) -> list[str]:
    return [str(int(number)) for number in numbers]


def lines_table(
    case: Case, live: NDArray[np.bool_], dc_model: str, zero_is_unlimited: bool
) -> tuple[pd.DataFrame, bool]:
    """The lines, and whether any has limits on its angle that its `limit_mw` cannot express."""
    branch = case.matrices["branch"]
    branch.refuse(live & (branch["x"] == 0), lambda row: f"(line L{row + 1}) has zero reactance")
    x = np.where(live, branch["x"], 1.0)
    if dc_model == "powermodels":
        reactance, shift = (branch["r"] ** 2 + x**2) / x, np.zeros(len(branch))
    else:
        reactance, shift = x * np.where(branch["tap"] == 0, 1.0, branch["tap"]), branch["shift"]
    rating = np.where(branch["rate_a"] > 0, branch["rate_a"], np.inf)
    least, greatest = branch.optional(_LEAST_ANGLE), branch.optional(_GREATEST_ANGLE)
    unset = (least == 0) & (greatest == 0)
    angles = [
        np.where(unset | (least <= -360), -np.inf, least),
        np.where(unset | (greatest >= 360), np.inf, greatest),
    ]
    low, high = np.sort(np.radians(angles - shift) * case.base_mva / reactance, axis=0)
    limit = np.minimum(rating, np.maximum(-low, high))
    table = pd.DataFrame(
        {
            "line": [f"L{row + 1}" for row in range(len(branch))],
            "from_bus": bus_names(branch["from"]),
            "to_bus": bus_names(branch["to"]),
            "reactance": reactance,
            "limit_mw": limit,
            "emergency_mw": np.maximum(
                np.where(branch["rate_c"] > 0, branch["rate_c"], np.inf if zero_is_unlimited else rating),
                limit,
            ),
            "phase_shift_deg": shift,
            "least_flow_mw": np.where(low > -limit, low, np.nan),
            "greatest_flow_mw": np.where(high < limit, high, np.nan),
        }
    )[live]
    one_sided = ["least_flow_mw", "greatest_flow_mw"]
    lopsided = bool(table[one_sided].notna().to_numpy().any())
    unused = [*([] if lopsided else one_sided), *([] if shift[live].any() else ["phase_shift_deg"])]
    return table.drop(columns=unused), lopsided


def dc_lines_table(case: Case, live: NDArray[np.bool_]) -> pd.DataFrame:
    dcline = case.matrices["dcline"]
    columns = {
        "dc_line": [f"DC{row + 1}" for row in range(len(dcline))],
        "from_bus": bus_names(dcline["from"]),
        "to_bus": bus_names(dcline["to"]),
        "min_mw": dcline["pmin"],
        "max_mw": dcline["pmax"],
    }
    return pd.DataFrame(columns)[live]
