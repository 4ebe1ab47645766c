"""What is amiss in a gate that has cleared."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import pandas as pd

from clearwatt import Result
from clearwatt.api import RESIDUE, tidy
from clearwatt_daemon._clearing.summary import standard_columns
from clearwatt_daemon._clearing.surplus import SURPLUS

WORDING = {
    "shortage": "shortage of {:,.10g} MW",
    "surplus": "surplus of {:,.10g} MW",
    "overload": "overload of {:,.10g} MW",
    "set_aside": "bids set aside",
    "unproved_gap": "gap not proved",
}


def alarms_of(result: Result, set_aside: Collection[str]) -> dict[str, float]:
    """Each size in MW is that of the worst period."""
    short, dispatch = (
        standard_columns(result, "unserved", "mw"),
        standard_columns(result, "dispatch", "unit", "mw"),
    )
    spilled = [str(unit).startswith(SURPLUS) for unit in dispatch["unit"]]
    sizes = {
        "shortage": pd.Series(short["mw"]).groupby(short["period"]).sum(),
        "surplus": pd.Series(-dispatch["mw"] * spilled).groupby(dispatch["period"]).sum(),
        "overload": standard_columns(result, "overloads", "excess_mw")["excess_mw"],
        "set_aside": [len(set_aside)],
        "unproved_gap": [result.status == "feasible"],
    }
    worst = {name: float(max(found, default=0)) for name, found in sizes.items()}
    return {name: tidy(size) for name, size in worst.items() if size > RESIDUE}


def in_words(alarms: Mapping[str, float]) -> list[str]:
    return [WORDING[name].format(size) for name, size in alarms.items()]
