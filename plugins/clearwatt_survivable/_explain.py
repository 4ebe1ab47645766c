"""Says why no plan survives: the outage, the line and the MW."""

from __future__ import annotations

import time

from clearwatt import Result
from clearwatt.api import Problem, make_solver
from clearwatt_survivable._outage_tables import outage_tables
from clearwatt_survivable._sources import emergency_limit
from clearwatt_survivable._variants import least_overloading, solved

_SECONDS = 60.0
_LINES_TOLD = 8


def explain(problem: Problem, result: Result) -> Result | None:
    """Finds the plan that overloads lines least. If there is none, the emergency limits are not to blame."""
    if emergency_limit(problem) is None:
        return None
    variant, limit = least_overloading(problem)
    solver = make_solver(variant)
    solver.deadline = time.monotonic() + _SECONDS
    if not (solution := solved(variant, solver)).found:
        return None
    overloads = outage_tables(variant, solution.values, limit).overloads
    if overloads.empty:
        return None
    worst = overloads.drop_duplicates("line")
    notes = [
        f"Losing {row.kind} {row.outage} overloads line {row.line} by {row.excess_mw:,.6g} MW "
        f"in period {row.period} ({abs(row.mw):,.6g} MW against a limit of {row.emergency_mw:,.6g})."
        for row in worst.head(_LINES_TOLD).itertuples()
    ]
    return result.adding(
        tables={"outage_overloads": overloads},
        notes=[
            "No plan survives every outage. In the one that overloads the lines least:",
            *notes,
            "The table `outage_overloads` lists them all. Set `network.overload_price` to clear anyway.",
        ],
    )
