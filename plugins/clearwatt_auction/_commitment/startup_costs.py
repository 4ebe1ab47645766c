"""Start-up costs that depend on the time off: the coldest start's cost, less a saving for a sooner one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt.api import Column, Floats, Indices, Table, TableSchema
from clearwatt_auction._commitment.fleet import SLACK, Fleet

RESTARTS = TableSchema(
    "restarts",
    (
        Column("unit", "text", refers_to="unit"),
        Column("stop", "text", refers_to="period", summary="Blank if the unit is off to begin with."),
        Column("start", "text", refers_to="period"),
        Column("saving", measured_in="money", summary="How much less it costs than the coldest start."),
    ),
    rows="restart_pair",
    summary="Each stop and later start of a unit that are close enough for a saving.",
)


def cold_start_costs(fleet: Fleet) -> Floats:
    costs = fleet.column("startup_cost")
    for unit, _, tier_costs in _tiers(fleet):
        costs[unit] = tier_costs[-1]
    return costs


def restarts(fleet: Fleet) -> Table:
    count = fleet.shape[1]
    shortest = np.maximum(fleet.periods_in(fleet.column("min_down_h")), 1)
    was_on, initial_hours = fleet.flag("initially_on"), fleet.column("initial_hours", np.inf)
    # A stop of -1 stands for the one before the first period.
    stop, start = np.triu_indices(count + 1, 1) - np.ones((2, 1), dtype=np.intp)
    found: list[tuple[Indices, Indices, Floats]] = [(stop[:0], stop[:0], np.zeros(0))]
    for unit, off_hours, costs in _tiers(fleet):
        off = np.where(stop < 0, initial_hours[unit] + start * fleet.hours, (start - stop) * fleet.hours)
        saving = costs[-1] - costs[np.searchsorted(off_hours, off + SLACK, side="right") - 1]
        possible = np.where(stop < 0, not was_on[unit], start - stop >= shortest[unit])
        pairs = np.flatnonzero(possible & (saving > 0))
        found.append((np.full(len(pairs), unit), pairs, saving[pairs]))
    units, pairs, savings = map(np.concatenate, zip(*found, strict=True))
    periods = np.append(fleet.inputs.sets["period"].to_numpy(), "")
    labels = {
        "unit": fleet.inputs.sets["unit"].to_numpy()[units],
        "stop": periods[stop[pairs]],
        "start": periods[start[pairs]],
    }
    columns = {name: pd.Series(cells, dtype=object) for name, cells in labels.items()}
    return Table.derived(RESTARTS, {**columns, "saving": savings})


def _tiers(fleet: Fleet) -> Iterator[tuple[int, Floats, Floats]]:
    """For each unit with rows in `startup_costs`: the times off at which its cost changes, and the costs."""
    table, hottest = fleet.inputs.tables["startup_costs"], fleet.column("startup_cost")
    units, off_hours = fleet.inputs.codes("startup_costs", "unit"), table.numbers("off_h")
    costs, order = table.numbers("cost"), np.argsort(off_hours)
    for unit in np.unique(units):
        rows = order[units[order] == unit]
        yield int(unit), np.append(0.0, off_hours[rows]), np.append(hottest[unit], costs[rows])
