"""Finds rows of the units' data that contradict themselves or each other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt.api import Mistake, Table
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_auction._commitment.fleet import SLACK, Flags, Fleet


def contradictions(fleet: Fleet) -> Iterator[Mistake]:
    tables = fleet.inputs.tables
    units = tables["units"]
    yield from _out_of_order(units, "min_mw", "max_mw", "so it can never run")
    yield from _out_of_order(units, "min_mw", "startup_mw", "so it can never start")
    yield from _out_of_order(units, "min_mw", "shutdown_mw", "so it can never stop")
    yield from _initial_state(fleet)
    yield from _limits(fleet)
    yield from _startup_costs(fleet)
    yield from _repeated(tables["spinning_reserve"], ["period"])


def _initial_state(fleet: Fleet) -> Iterator[Mistake]:
    units, on = fleet.inputs.tables["units"], fleet.flag("initially_on")
    yield from units.mistakes(
        ~on & (fleet.column("initial_mw") > 0),
        "initial_mw",
        lambda row: f"unit `{row['unit']}` has an `initial_mw` of {row['initial_mw']:g}, but is not on",
        "set `initially_on` to true",
    )
    if fleet.inputs.declares(RECEIVES_DATA) or "unit_limits" in fleet.inputs.given:
        return  # The state may have come about under other limits, or through an outage.
    yield from _out_of_order(units, "min_mw", "initial_mw", "though it is on", on, SLACK)
    yield from _out_of_order(units, "initial_mw", "max_mw", "which always binds", on, SLACK)
    yield from units.mistakes(
        fleet.flag("must_run") & (fleet.owed_periods(on=False) > 0),
        "must_run",
        lambda row: (
            f"unit `{row['unit']}` must run, but has been off for {row['initial_hours']:g} h "
            f"of its `min_down_h` of {row['min_down_h']:g}"
        ),
    )


def _limits(fleet: Fleet) -> Iterator[Mistake]:
    limits = fleet.inputs.tables["unit_limits"]
    yield from _repeated(limits, ["unit", "period"])
    yield from _out_of_order(limits, "min_mw", "max_mw", "so it cannot run", limits.numbers("max_mw") > 0)
    yield from limits.mistakes(
        limits.numbers("min_mw") > fleet.column("max_mw")[fleet.inputs.codes("unit_limits", "unit")],
        "min_mw",
        lambda row: f"unit `{row['unit']}` has `min_mw` {row['min_mw']:g}, above its `max_mw` in `units`",
    )
    yield from limits.mistakes(
        np.isnan(limits.numbers("min_mw")) & np.isnan(limits.numbers("max_mw")),
        None,
        "this row gives neither `min_mw` nor `max_mw`",
    )


def _startup_costs(fleet: Fleet) -> Iterator[Mistake]:
    table = fleet.inputs.tables["startup_costs"]
    yield from _repeated(table, ["unit", "off_h"])
    units, costs = fleet.inputs.codes("startup_costs", "unit"), table.numbers("cost")
    order = np.argsort(table.numbers("off_h"), kind="stable")
    dearest_sooner = pd.Series(costs[order], order).groupby(units[order]).cummax().sort_index().to_numpy()
    yield from table.mistakes(
        costs < np.maximum(dearest_sooner, fleet.column("startup_cost")[units]),
        "cost",
        lambda row: f"unit `{row['unit']}` costs less to start after {row['off_h']:g} h off than sooner",
        "costs must not fall with the time off, beginning from `startup_cost` in `units`",
    )


def _out_of_order(
    table: Table, low: str, high: str, why: str, among: Flags | bool = True, slack: float = 0.0
) -> list[Mistake]:
    return table.mistakes(
        among & (table.numbers(low) > table.numbers(high) + slack),
        low,
        lambda row: f"unit `{row['unit']}` has `{low}` {row[low]:g} above `{high}` {row[high]:g}, {why}",
    )


def _repeated(table: Table, keys: list[str]) -> list[Mistake]:
    repeated = table.frame.duplicated(keys) if len(table) > 1 else []
    return table.mistakes(repeated, keys[-1], f"an earlier row has the same {' and '.join(keys)}")
