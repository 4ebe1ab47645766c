"""Checks a result's limits, times, ramps and commitment costs against the tables that the user gave.

It works in hours and MW from those tables, and not from `operating` or the compiled model. All that it
shares with them is the list of places where a ramp is excused.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_auction._checks.published import Published
from clearwatt_auction._checks.view import MisshapenError, each, slack
from clearwatt_auction._commitment.duties import duties_of
from clearwatt_auction._commitment.fleet import SLACK, Flags, Fleet, earlier, other_offers
from clearwatt_auction._commitment.rules import is_standard
from clearwatt_auction._commitment.schedule import Schedule
from clearwatt_auction._other_rules import on_grid

_RAMP_TERMS = ("output_before", "output_change", "start_shortfall", "stop_shortfall", "stops_next")


def verify_commitment(inputs: Inputs, result: Result) -> Iterator[str]:
    if not is_standard(inputs, "online", "startup", "shutdown", "switching", "injection", "output_is_sold"):
        return
    audit = _Audit(Schedule(Published(inputs, result)))
    try:
        for faults in (audit.states, audit.limits, audit.times, audit.ramps, audit.reserve, audit.costs):
            yield from faults()
    except MisshapenError as error:
        yield str(error)


@dataclass(frozen=True, eq=False)
class _Audit:
    plan: Schedule

    @property
    def inputs(self) -> Inputs:
        return self.plan.published.inputs

    def data(self, column: str) -> Floats:
        return self.inputs.tables["units"].numbers(column)[:, None]

    def stated(self, column: str) -> Floats:
        return self.plan.published.grid("commitment", column)

    def faults(self, wrong: Flags, what: str, *rules: str) -> Iterator[str]:
        """The faults, unless the market has changed one of the rules that forbid them."""
        if is_standard(self.inputs, *rules):
            yield from each(wrong, lambda unit, period: f"{self.plan.published.where(unit, period)} {what}")

    def by_period(self, column: str) -> Floats:
        cells = self.inputs.tables["unit_limits"].numbers(column)
        given = on_grid(self.inputs, "unit_limits", ~np.isnan(cells) + 0.0) > 0
        return np.where(given, on_grid(self.inputs, "unit_limits", np.nan_to_num(cells)), np.nan)

    @cached_property
    def least(self) -> Floats:
        return np.where(np.isnan(own := self.by_period("min_mw")), self.data("min_mw"), own)

    @cached_property
    def rating(self) -> Floats:
        return np.asarray(np.fmin(np.fmin(self.by_period("max_mw"), self.data("max_mw")), np.inf))

    @cached_property
    def most(self) -> Floats:
        bids = self.inputs.tables["bids"]
        sale = (bids.labels("side") == "sell") & (bids.labels("product") == "energy")
        offered = on_grid(self.inputs, "bids", bids.numbers("mw") * sale)
        return np.asarray(np.minimum(offered + other_offers(self.inputs), self.rating))

    @cached_property
    def can_run(self) -> Flags:
        return np.asarray(
            (self.rating > 0) & (self.rating >= self.least) & (self.most >= self.least * (1 - 1e-12))
        )

    @cached_property
    def spinning(self) -> Floats:
        return self.stated("spinning_mw") if len(self.inputs.tables["spinning_reserve"]) else 0 * self.least

    def states(self) -> Iterator[str]:
        plan = self.plan
        for column, truth in (("startup", plan.starts), ("shutdown", plan.stops)):
            wrong = self.stated(column) != truth
            yield from self.faults(wrong, f"has the wrong `{column}`", "starts_online", "stops_offline")
        yield from self.faults(
            plan.online & ~self.can_run, "is online, though it is out or offers too little"
        )

    def limits(self) -> Iterator[str]:
        plan, mw = self.plan, self.plan.output + self.spinning
        yield from self.faults(
            plan.online & _over(self.least, plan.output), "is below its minimum", "min_output"
        )
        ceiling = "max_output", "headroom_limit"
        yield from self.faults(~plan.online & _over(mw, 0), "produces or holds reserve while off", *ceiling)
        yield from self.faults(plan.online & _over(mw, self.most), "is above its maximum", *ceiling)
        bought = plan.published.traded[1]
        yield from self.faults(_over(bought, self.rating), "buys more than its maximum", "max_purchase")

    def times(self) -> Iterator[str]:
        plan, must_run = self.plan, self.data("must_run") > 0
        too_soon = (
            plan.hours_before
            < np.where(plan.was_online, self.data("min_up_h"), self.data("min_down_h")) - SLACK
        )
        in_first_run = np.logical_and.accumulate(plan.was_online, axis=1)
        forced_off = ~self.can_run & (in_first_run | must_run)
        rules = "min_up_time", "min_down_time", "must_run"
        yield from self.faults(
            plan.stops & too_soon & ~forced_off, "stops before its `min_up_h`", *rules[::2]
        )
        yield from self.faults(plan.starts & too_soon, "starts before its `min_down_h`", *rules[1:])
        idle = must_run & ~plan.online & self.can_run & (plan.was_online | ~too_soon)
        yield from self.faults(idle, "is off, though it must run", "must_run")

    def ramps(self) -> Iterator[str]:
        if not is_standard(self.inputs, *_RAMP_TERMS):
            return
        plan, binds = self.plan, ~duties_of(Fleet(self.inputs)).excused
        up, down = (self.data(f"ramp_{way}_mw_per_h") * plan.published.hours for way in ("up", "down"))
        before, peak = earlier(plan.output, self.data("initial_mw")), plan.output + self.spinning
        running = binds & plan.online & plan.was_online
        yield from self.faults(running & _over(peak, before + up), "rises faster than its ramp", "ramp_up")
        yield from self.faults(
            running & _over(before, plan.output + down), "falls faster than its ramp", "ramp_down"
        )
        first = _edge(self.data("startup_mw"), self.least, up)
        wrong = plan.starts & _over(peak, first)
        yield from self.faults(wrong, "starts above its `startup_mw`", "startup_limit", "headroom_limit")
        last = _edge(self.data("shutdown_mw"), earlier(self.least, self.data("min_mw")), down)
        wrong = binds & plan.stops & _over(earlier(peak, self.data("initial_mw")), last)
        rules = "shutdown_limit", "initial_shutdown_limit", "headroom_limit"
        yield from self.faults(wrong, "stops from above its `shutdown_mw`", *rules)

    def reserve(self) -> Iterator[str]:
        table, periods = self.inputs.tables["spinning_reserve"], self.inputs.sets["period"]
        wrong = _over(0, self.spinning) | (_over(self.spinning, 0) & (self.data("holds_reserve") == 0))
        yield from self.faults(wrong, "holds spinning reserve that it cannot", "spinning")
        if is_standard(self.inputs, "spinning_requirement", "spinning_required"):
            needed = np.bincount(self.inputs.codes(table.name, "period"), table.numbers("mw"), len(periods))
            held = self.spinning.sum(axis=0)
            yield from each(
                _over(needed.astype(float), held),
                lambda t: (
                    f"period {periods[t]} has {held[t]:g} MW of spinning reserve, and needs {needed[t]:g}"
                ),
            )

    def costs(self) -> Iterator[str]:
        plan, tiers = self.plan, self.inputs.tables["startup_costs"]
        price = np.broadcast_to(self.data("startup_cost"), plan.online.shape).copy()
        rows = zip(
            tiers.numbers("off_h"), self.inputs.codes(tiers.name, "unit"), tiers.numbers("cost"), strict=True
        )
        for off_hours, unit, cost in sorted(rows):
            price[unit, plan.hours_before[unit] >= off_hours - SLACK] = cost
        wrong = np.abs(self.stated("startup_cost") - price * plan.starts) > 1e-4 + 1e-7 * price
        rules = "restart", "restart_needs_start", "restart_needs_stop", "one_first_restart", "min_down_time"
        sums = "restarts_by_start", "restarts_by_stop", "first_restarts", "starts_online", "stops_offline"
        yield from self.faults(wrong, "has the wrong start-up cost", "startup_cost", *rules, *sums)
        due = self.data("no_load_cost") * plan.published.hours * plan.online
        wrong = np.abs(self.stated("no_load_cost") - due) > slack(due)
        yield from self.faults(wrong, "has the wrong no-load cost", "no_load_cost")


def _over(amount: Floats | float, limit: Floats | float) -> Flags:
    """A limit of NaN is none."""
    return np.asarray(amount > limit + slack(amount))


def _edge(given: Floats, least: Floats, ramp: Floats) -> Floats:
    return np.where(np.isnan(given), least + ramp, np.maximum(given, least))
