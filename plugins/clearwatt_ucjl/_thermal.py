"""The rows that stand for a thermal generator."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, pairwise
from math import inf, isclose
from typing import TypeAlias

from clearwatt_pglib.api import Row, TableRow, offers
from clearwatt_ucjl._format.instance import Clock
from clearwatt_ucjl._format.parts import varies
from clearwatt_ucjl._format.units import Thermal
from clearwatt_ucjl._periods import by_period

_Curve: TypeAlias = tuple[tuple[float, float], ...]


def thermal_rows(name: str, unit: Thermal, clock: Clock, holds_reserve: bool) -> Iterator[TableRow]:
    curves, no_load_costs = _curves(unit), []
    for period, curve in by_period(curves):
        steps, no_load_cost = offers((mw, cost / clock.hours) for mw, cost in _convex(curve))
        no_load_costs.append(no_load_cost)
        for step in steps:
            yield "bids", {"unit": name, "period": period, "mw": step.mw, "price": step.price}
    no_load_cost = max(min(no_load_costs), 0.0)
    if any(abs(cost - no_load_cost) > 1e-9 for cost in no_load_costs):
        for period, cost in enumerate(no_load_costs * (clock.periods // len(no_load_costs)), 1):
            yield "running_costs", {"unit": name, "period": period, "extra_cost": cost - no_load_cost}
    yield (
        "units",
        _unit_row(name, unit, clock) | {"no_load_cost": no_load_cost, "holds_reserve": holds_reserve},
    )
    for delay, cost in list(zip(unit.startup_delays, accumulate(unit.startup_costs, max), strict=True))[1:]:
        yield "startup_costs", {"unit": name, "off_h": delay, "cost": cost}
    if unit.shutdown_cost:
        yield "shutdown_costs", {"unit": name, "cost": unit.shutdown_cost}
    yield from _limit_rows(name, unit)
    for period, (must_run, status) in enumerate(zip(unit.must_run, unit.status, strict=True), 1):
        if (must_run or status is not None) and not all(unit.must_run):
            yield (
                "fixed_commitments",
                {"unit": name, "period": period, "online": int(must_run or bool(status))},
            )


def repairs(unit: Thermal) -> Iterator[str]:
    """What the market says differently from the file."""
    for curve in set(_curves(unit)):
        if not isclose(_convex(curve)[-1][1], curve[-1][1], rel_tol=1e-6, abs_tol=1e-6):
            yield "Falling slopes of `Production cost curve ($)` are raised to the ones before"
            break
    if any(a > b for a, b in pairwise(unit.startup_costs)):
        yield "Falling `Startup costs ($)` are raised to the ones before"
    if unit.startup_mw < max(unit.curve_mw[0]):
        yield "`Startup limit (MW)` is raised to the minimum output"
    if _never_stops(unit):
        yield "`Shutdown limit (MW)` is below the minimum output, so `min_up_h` outlasts the horizon"
    elif unit.shutdown_mw < max(unit.curve_mw[0]) - 1e-6:
        yield "`Shutdown limit (MW)` is raised to the minimum output, in the periods in which that is higher"


def _unit_row(name: str, unit: Thermal, clock: Clock) -> Row:
    least, is_on = min(unit.curve_mw[0]), unit.initial_h > 0
    # Ramps act on the output above a constant minimum, so they bind at a start and a stop too.
    base = inf if varies(unit.curve_mw[0]) else least
    for_ever = max(unit.initial_h, 0) + clock.periods * clock.hours
    return {
        "unit": name,
        "bus": unit.bus,
        "min_mw": least,
        "max_mw": max(unit.curve_mw[-1]) or "",  # A rating of zero would be an outage.
        "startup_cost": unit.startup_costs[0],
        "min_up_h": for_ever if _never_stops(unit) else unit.min_up_h,
        "min_down_h": unit.min_down_h,
        "ramp_up_mw_per_h": unit.ramp_up / clock.hours,
        "ramp_down_mw_per_h": unit.ramp_down / clock.hours,
        "startup_mw": max(least, min(unit.startup_mw, base + unit.ramp_up)),
        "shutdown_mw": max(least, min(unit.shutdown_mw, base + unit.ramp_down)),
        "must_run": all(unit.must_run),
        "initially_on": is_on,
        "initial_hours": abs(unit.initial_h),
        "initial_mw": unit.initial_mw if is_on else 0,
    }


def _limit_rows(name: str, unit: Thermal) -> Iterator[TableRow]:
    """A market takes an initial output outside a unit's limits only if they are given by period."""
    lows, highs = unit.curve_mw[0], unit.curve_mw[-1]
    begins_outside = unit.initial_h > 0 and not lows[0] - 1e-7 <= unit.initial_mw <= highs[0] + 1e-7
    if varies(lows) or varies(highs) or begins_outside:
        for period, least, most in by_period(lows, highs):
            yield "unit_limits", {"unit": name, "period": period, "min_mw": least, "max_mw": most or ""}


def _never_stops(unit: Thermal) -> bool:
    return unit.shutdown_mw < min(unit.curve_mw[0]) - 1e-6


def _curves(unit: Thermal) -> tuple[_Curve, ...]:
    periods = zip(zip(*unit.curve_mw, strict=True), zip(*unit.curve_cost, strict=True), strict=True)
    return tuple(tuple(zip(levels, costs, strict=True)) for levels, costs in periods)


def _convex(curve: _Curve) -> _Curve:
    points, slope = [curve[0]], -inf
    for (mw, cost), (next_mw, next_cost) in pairwise(curve):
        if (width := next_mw - mw) > 1e-9:
            slope = max(slope, (next_cost - cost) / width)
            points.append((next_mw, points[-1][1] + slope * width))
    return tuple(points)
