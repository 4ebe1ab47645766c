"""The table `commitment` of a result."""

from __future__ import annotations

from clearwatt import Result
from clearwatt.api import Outcome, grid_table

_GRID = ("unit", "period")


def report(outcome: Outcome, result: Result) -> Result:
    states = {name: outcome.value(name, *_GRID) > 0.5 for name in ("online", "startup", "shutdown")}
    amounts = {name: outcome.value(name, *_GRID) for name in ("startup_cost", "no_load_cost")}
    if len(outcome.inputs.tables["spinning_reserve"]):
        amounts["spinning_mw"] = outcome.value("spinning", *_GRID)
    return result.adding(tables={"commitment": grid_table(outcome.problem, _GRID, **states, **amounts)})
