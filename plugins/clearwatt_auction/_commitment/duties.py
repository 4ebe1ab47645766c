"""What the initial state and `must_run` oblige a unit to do, as far as it can do it.

The market cannot plan around these duties, so an outage or a missing offer that clashes with one would
leave it with no solution. The duty gives way instead, at the last moment and no further than it must.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from clearwatt.api import Mistake
from clearwatt_auction._commitment.fleet import SLACK, Flags, Fleet


@dataclass(frozen=True, eq=False)
class Duties:
    """Flags by unit and period."""

    stays_on: Flags
    """A minimum up time that began before the first period still runs."""
    stays_off: Flags
    must_run: Flags
    excused: Flags
    """Ramps and the shut-down limit do not bind between the period before and this one."""
    warnings: list[Mistake] = field(default_factory=list)


def duties_of(fleet: Fleet) -> Duties:
    period = np.arange(fleet.shape[1])
    unbroken = np.logical_and.accumulate(fleet.available, axis=1)
    owes_on = period < fleet.owed_periods(on=True)[:, None]
    stays_off = period < fleet.owed_periods(on=False)[:, None]
    stays_on, must_run = owes_on & unbroken, _must_run(fleet, stays_off)
    excused = _excused(fleet, stays_on | must_run)
    bound = fleet.flag("must_run")[:, None]
    warnings = [
        *_warnings(fleet, owes_on & ~unbroken, "it cannot run, so its minimum up time is cut short"),
        *_warnings(fleet, bound & ~must_run & ~fleet.is_out, "it must run but cannot, so it stays off"),
        *_warnings(fleet, excused, "its limits or offers force it to move faster than its ramps allow"),
    ]
    return Duties(stays_on, stays_off, must_run, excused, warnings)


def _must_run(fleet: Fleet, stays_off: Flags) -> Flags:
    """A must-run unit is online whenever it is available and has been off for its minimum down time."""
    runs = fleet.flag("must_run")[:, None] & fleet.available & ~stays_off
    down_periods = fleet.periods_in(fleet.column("min_down_h"))
    was_on, ready = fleet.flag("initially_on"), np.zeros(len(runs))
    for period in range(runs.shape[1]):
        runs[:, period] &= period >= ready
        ready = np.where(was_on & ~runs[:, period], period + down_periods, ready)
        was_on = runs[:, period]
    return runs


def _excused(fleet: Fleet, held_on: Flags) -> Flags:
    """Follows the range of outputs that each unit can reach, for as long as it has no way to stop."""
    excused = np.zeros(fleet.shape, dtype=bool)
    up, down = fleet.ramp("up"), fleet.ramp("down")
    running, low, high = fleet.flag("initially_on"), fleet.initial_mw, fleet.initial_mw
    for period in range(fleet.shape[1]):
        floor, ceiling = fleet.floor[:, period], fleet.ceiling[:, period]
        trapped = running & (low > fleet.stop_limit[:, period] + SLACK)
        starts = held_on[:, period] & ~running
        running = held_on[:, period] | trapped
        low = np.where(starts, floor, np.fmax(low - down, floor))
        high = np.fmin(np.where(starts, fleet.start_limit[:, period], high + up), ceiling)
        beyond = running & (~fleet.available[:, period] | (low > high + SLACK))
        low, high = np.where(beyond, floor, low), np.where(beyond, ceiling, high)
        excused[:, period] = beyond
        running &= fleet.available[:, period]
    return excused


def _warnings(fleet: Fleet, where: Flags, what: str) -> list[Mistake]:
    units, periods = fleet.inputs.tables["units"], fleet.inputs.sets["period"]
    first = dict(zip(units.labels("unit"), periods[where.argmax(axis=1)], strict=True))
    return units.mistakes(
        where.any(axis=1), "unit", lambda row: f"unit `{row['unit']}`, period {first[row['unit']]}: {what}"
    )
