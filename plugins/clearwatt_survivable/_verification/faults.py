"""What the checks share."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_auction.api import summed_by

TOLERANCE_MW = 1e-3
TOLD = 5

Rule = tuple[str, Floats, str]
"""A rule's name, by how much each unit breaks it in each period, and what that means."""


def capacities(inputs: Inputs, result: Result) -> tuple[Floats, ...]:
    """The output, availability and reserve of each unit in each period."""
    table = result.tables["capacity"]
    return tuple(
        summed_by(inputs, table if f"{name}_mw" in table else None, "unit", f"{name}_mw")
        for name in ("output", "availability", "reserve")
    )


def may_fail(inputs: Inputs, name: str, outages: str | tuple[str, ...]) -> np.typing.NDArray[np.bool_]:
    return np.array(
        [outages == "all" or (outages != "none" and label in outages) for label in inputs.sets[name]], bool
    )


def unit_faults(inputs: Inputs, excess: Floats, fault: str) -> Iterator[str]:
    """A fault for each unit and period with an excess."""
    for unit, period in np.argwhere(excess > TOLERANCE_MW)[:TOLD]:
        place = f"unit {inputs.sets['unit'][unit]}, period {inputs.sets['period'][period]}"
        yield f"{fault}, by {excess[unit, period]:g} MW at {place}"
