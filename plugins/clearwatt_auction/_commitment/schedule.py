"""What the units do, as read back from a result's tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clearwatt import Result
from clearwatt.api import Floats, Inputs, State, tidy
from clearwatt_auction._checks.published import Published
from clearwatt_auction._commitment.fleet import Flags, earlier

_LONG_HOURS = 1e6
"""Stands for a blank `initial_hours` in a state, since JSON has no infinity."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays by unit and period."""

    published: Published

    @cached_property
    def online(self) -> Flags:
        return np.asarray(self.published.grid("commitment", "online") != 0)

    @cached_property
    def was_online(self) -> Flags:
        initially_on = self.published.inputs.tables["units"].numbers("initially_on")
        return np.asarray(earlier(self.online.astype(float), initially_on) != 0)

    @property
    def starts(self) -> Flags:
        return self.online & ~self.was_online

    @property
    def stops(self) -> Flags:
        return self.was_online & ~self.online

    @cached_property
    def output(self) -> Floats:
        """What each unit sells. A store that the operator schedules does so without awards."""
        sold, bought = self.published.traded
        return np.maximum(sold, self.published.dispatch + bought)

    @cached_property
    def hours_before(self) -> Floats:
        """For how long a unit has been in one state as the period begins."""
        return earlier(self.hours_after, self._initial_hours)

    @cached_property
    def hours_after(self) -> Floats:
        """The same as the period ends."""
        period = np.arange(self.online.shape[1])
        switch = np.maximum.accumulate(np.where(self.online != self.was_online, period, -1), axis=1)
        hours = (period + 1 - np.maximum(switch, 0)) * self.published.hours
        return np.asarray(hours + np.where(switch < 0, self._initial_hours[:, None], 0.0))

    @property
    def _initial_hours(self) -> Floats:
        hours = self.published.inputs.tables["units"].numbers("initial_hours")
        return np.where(np.isnan(hours), np.inf, hours)


def carry_over(inputs: Inputs, result: Result) -> State:
    schedule = Schedule(Published(inputs, result))
    cells = {
        "initially_on": schedule.online[:, -1],
        "initial_hours": np.minimum(schedule.hours_after[:, -1], _LONG_HOURS),
        "initial_mw": np.where(schedule.online[:, -1], tidy(schedule.output[:, -1]), 0.0),
    }
    units = inputs.sets["unit"]
    return {"units": {name: dict(zip(units, cells[name].tolist(), strict=True)) for name in cells}}
