"""The table `commitment` of a result, and the state in which it leaves the units."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Inputs, Outcome, State, grid_table, tidy
from clearwatt_auction._commitment.fleet import Fleet

_GRID = ("unit", "period")
_LONG_HOURS = 1e6
"""Stands for a blank `initial_hours` in a state, since JSON has no infinity."""


def report(outcome: Outcome, result: Result) -> Result:
    columns = {name: outcome.value(name, *_GRID) > 0.5 for name in ("online", "startup", "shutdown")}
    amounts = {name: outcome.value(name, *_GRID) for name in ("startup_cost", "no_load_cost")}
    if len(outcome.inputs.tables["spinning_reserve"]):
        amounts["spinning_mw"] = outcome.value("spinning", *_GRID)
    return result.adding(tables={"commitment": grid_table(outcome.problem, _GRID, **columns, **amounts)})


def carry_over(inputs: Inputs, result: Result) -> State:
    fleet = Fleet(inputs)
    online = on_grid(inputs, result.tables["commitment"], "online") > 0
    is_on = online[:, -1]
    unchanged = np.logical_and.accumulate(online[:, ::-1] == is_on[:, None], axis=1)
    never_changed = unchanged[:, -1] & (fleet.flag("initially_on") == is_on)
    hours = unchanged.sum(axis=1) * fleet.hours
    hours += np.where(never_changed, fleet.column("initial_hours", np.inf), 0.0)
    cells = {
        "initially_on": is_on,
        "initial_hours": np.minimum(hours, _LONG_HOURS),
        "initial_mw": np.where(is_on, tidy(sales(inputs, result)[:, -1]), 0.0),
    }
    units = inputs.sets["unit"]
    return {"units": {name: dict(zip(units, cells[name].tolist(), strict=True)) for name in cells}}


def sales(inputs: Inputs, result: Result, side: str = "sell") -> Floats:
    """The MW of energy that the result accepts on one side, by unit and period."""
    awards = result.tables["awards"]
    return on_grid(inputs, awards[(awards["side"] == side) & (awards["product"] == "energy")], "accepted_mw")


def on_grid(inputs: Inputs, rows: pd.DataFrame, column: str) -> Floats:
    """A column of a result's table, summed by unit and period."""
    cells = tuple(inputs.sets[name].get_indexer(pd.Index(rows[name], dtype=object)) for name in _GRID)
    grid = np.zeros([len(inputs.sets[name]) for name in _GRID])
    np.add.at(grid, cells, rows[column].to_numpy(dtype=float))
    return grid
