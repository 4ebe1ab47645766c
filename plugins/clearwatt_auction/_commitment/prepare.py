"""Checks the units' data, and derives the table `operating` that the mathematics is written in."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Array, Column, Floats, Inputs, Mistake, Table, TableSchema
from clearwatt_auction._commitment.contradictions import contradictions
from clearwatt_auction._commitment.duties import Duties, duties_of
from clearwatt_auction._commitment.fleet import Fleet, earlier
from clearwatt_auction._commitment.startup_costs import cold_start_costs, restarts
from clearwatt_auction._commitment.trajectories import trajectories
from clearwatt_auction._standing import in_every_period

OPERATING = TableSchema(
    "operating",
    (
        Column("unit", "text", refers_to="unit"),
        Column("period", "text", refers_to="period"),
        Column("available", summary="Whether it has no outage, and offers at least its minimum."),
        Column("rating", measured_in="MW", summary="The lesser `max_mw` of `units` and `unit_limits`."),
        Column("floor", measured_in="MW", summary="The least output while online."),
        Column("ceiling", measured_in="MW", summary="The lesser of its rating and all that it offers."),
        Column("rise", measured_in="MW", summary="The most by which output exceeds the last period's."),
        Column("fall", measured_in="MW", summary="The most by which output is below the last period's."),
        Column("start_limit", measured_in="MW", summary="The most output, if it starts now."),
        Column("stop_limit", measured_in="MW", summary="The most output one period ago, if it stops now."),
        Column("stays_on", summary="Whether the initial state's minimum up time still runs."),
        Column("stays_off", summary="Whether the initial state's minimum down time still runs."),
        Column("must_run", summary="Whether it must run, and can."),
    ),
    index=("unit", "period"),
    summary="What each unit can and must do in each period.",
)


def prepare(inputs: Inputs) -> Inputs:
    if mistakes := list(contradictions(Fleet(inputs))):
        raise InputError(mistakes)
    periods = inputs.sets["period"]
    inputs = inputs.with_tables(
        in_every_period(inputs.tables["unit_limits"], ("unit",), periods),
        in_every_period(inputs.tables["spinning_reserve"], (), periods),
    )
    fleet = Fleet(inputs)
    duties = duties_of(fleet)
    operating, up_periods = _operating(fleet, duties), _minimum_periods(fleet, "min_up_h")
    derived = _as_table(inputs, operating), restarts(fleet), trajectories(inputs, operating, up_periods)
    return (
        inputs.with_tables(*derived)
        .with_parameters(
            cold_start_cost=Array.of(cold_start_costs(fleet), "unit", measured_in="money"),
            up_periods=Array.of(up_periods, "unit"),
            down_periods=Array.of(_minimum_periods(fleet, "min_down_h"), "unit"),
        )
        .with_warnings(*duties.warnings, *_only_buyers(fleet))
    )


def _minimum_periods(fleet: Fleet, column: str) -> Floats:
    """At least one. A must-run unit's times are all settled by its duties."""
    return np.where(fleet.flag("must_run"), 1.0, np.maximum(fleet.periods_in(fleet.column(column)), 1))


def _operating(fleet: Fleet, duties: Duties) -> dict[str, Floats]:
    """Limits that cannot bind are cut down to the ceiling, so that all are finite and as tight as can be."""
    ceiling = fleet.ceiling
    last_ceiling = earlier(ceiling, np.nan_to_num(fleet.initial_mw))
    unbound = duties.excused.copy()
    unbound[:, 0] |= np.isnan(fleet.initial_mw)
    grids = {
        "available": fleet.available,
        "rating": fleet.rating,
        "floor": np.minimum(fleet.floor, ceiling),
        "ceiling": ceiling,
        "rise": np.where(unbound, ceiling, np.minimum(fleet.ramp("up")[:, None], ceiling)),
        "fall": np.where(unbound, last_ceiling, np.minimum(fleet.ramp("down")[:, None], last_ceiling)),
        "start_limit": np.minimum(fleet.start_limit, ceiling),
        "stop_limit": np.where(unbound, last_ceiling, np.minimum(fleet.stop_limit, last_ceiling)),
        "stays_on": duties.stays_on,
        "stays_off": duties.stays_off,
        "must_run": duties.must_run,
    }
    return {name: np.asarray(grid, dtype=float) for name, grid in grids.items()}


def _as_table(inputs: Inputs, grids: dict[str, Floats]) -> Table:
    labels = {
        name: pd.Series(inputs.sets[name].to_numpy()[at.ravel()], dtype=object)
        for name, at in zip(OPERATING.index, np.indices(grids["ceiling"].shape), strict=True)
    }
    return Table.derived(OPERATING, labels | {name: grid.ravel() for name, grid in grids.items()})


def _only_buyers(fleet: Fleet) -> list[Mistake]:
    inputs = fleet.inputs
    buys = np.zeros(fleet.shape[0], dtype=bool)
    buys[inputs.codes("bids", "unit")[inputs.tables["bids"].labels("side") == "buy"]] = True
    amounts = ("min_mw", "startup_cost", "no_load_cost", "min_up_h", "min_down_h")
    has_data = np.any([fleet.column(name) > 0 for name in amounts], axis=0)
    has_data |= np.isfinite(fleet.ramp("up")) | np.isfinite(fleet.ramp("down"))
    return inputs.tables["units"].mistakes(
        buys & has_data & ~fleet.offered.any(axis=1),
        "unit",
        lambda row: f"unit `{row['unit']}` only buys, and minimums, times and ramps bind only what is sold",
    )
