"""The units' data as arrays, in MW and whole periods. Two-dimensional ones are by unit and period."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Inputs
from clearwatt_auction._other_rules import on_grid
from clearwatt_auction._prepare import period_hours

Flags: TypeAlias = NDArray[np.bool_]

SLACK = 1e-6
"""Differences in MW or hours that are no more than the residue of arithmetic."""


@dataclass(frozen=True, eq=False)
class Fleet:
    inputs: Inputs

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.inputs.sets["unit"]), len(self.inputs.sets["period"])

    @property
    def hours(self) -> float:
        return period_hours(self.inputs)

    def column(self, name: str, blank: float = np.nan) -> Floats:
        numbers = self.inputs.tables["units"].numbers(name)
        return np.where(np.isnan(numbers), blank, numbers)

    def flag(self, name: str) -> Flags:
        return np.asarray(self.column(name, 0) != 0)

    def periods_in(self, hours: Floats) -> Floats:
        """The fewest whole periods that last so long."""
        return np.asarray(np.maximum(np.ceil((hours - SLACK) / self.hours), 0) + 0.0)

    @cached_property
    def floor(self) -> Floats:
        """The least output while online."""
        own = self._limit("min_mw")
        return np.where(np.isnan(own), self.column("min_mw")[:, None], own)

    @cached_property
    def rating(self) -> Floats:
        """The most output that the operator's tables allow."""
        return np.asarray(np.fmin(self._limit("max_mw"), self.column("max_mw", np.inf)[:, None]))

    @cached_property
    def offered(self) -> Floats:
        """All that a unit could sell: its steps, and what blocks, contracts and storage add to them."""
        bids = self.inputs.tables["bids"]
        sale = (bids.labels("side") == "sell") & (bids.labels("product") == "energy")
        steps = on_grid(self.inputs, "bids", bids.numbers("mw") * sale)
        return np.asarray(steps + other_offers(self.inputs))

    @cached_property
    def is_out(self) -> Flags:
        """Where the operator's tables leave a unit no room to run."""
        return np.asarray((self.rating == 0) | (self.rating < self.floor))

    @cached_property
    def available(self) -> Flags:
        """Where a unit is not out, and offers at least its minimum."""
        return np.asarray(~self.is_out & (self.offered >= self.floor * (1 - 1e-12)))

    @cached_property
    def ceiling(self) -> Floats:
        """The most output while online. It is finite, since offers are."""
        return np.where(self.available, np.clip(self.offered, self.floor, self.rating), 0.0)

    @cached_property
    def initial_mw(self) -> Floats:
        """The output before the first period, or NaN if the unit was online at an unknown level."""
        return np.where(self.flag("initially_on"), self.column("initial_mw"), 0.0)

    def ramp(self, way: str) -> Floats:
        """The most by which output goes `up` or `down` from one period online to the next."""
        return self.column(f"ramp_{way}_mw_per_h", np.inf) * self.hours

    @cached_property
    def start_limit(self) -> Floats:
        """The most output in a period that is the first of a run."""
        return self._edge_limit("startup_mw", "up", self.floor)

    @cached_property
    def stop_limit(self) -> Floats:
        """The most output in the period before this one, if the unit stops in this one."""
        return self._edge_limit("shutdown_mw", "down", earlier(self.floor, self.column("min_mw")))

    def owed_periods(self, on: bool) -> Floats:
        """For how many periods a minimum time holds a unit in its initial state, if that is the one given."""
        minimum = self.column("min_up_h" if on else "min_down_h")
        owed = self.periods_in(minimum - self.column("initial_hours", np.inf))
        return np.where(self.flag("initially_on") == on, owed, 0.0)

    def _edge_limit(self, column: str, way: str, floor: Floats) -> Floats:
        given = self.column(column)[:, None]
        return np.where(np.isnan(given), floor + self.ramp(way)[:, None], np.maximum(given, floor))

    def _limit(self, column: str) -> Floats:
        cells = self.inputs.codes("unit_limits", "unit"), self.inputs.codes("unit_limits", "period")
        grid = np.full(self.shape, np.nan)
        grid[cells] = self.inputs.tables["unit_limits"].numbers(column)
        return grid


def other_offers(inputs: Inputs) -> Floats | float:
    """The most MW that blocks, contracts and storage add to each unit's steps."""
    return inputs.parameters["other_offers"].values if "other_offers" in inputs.parameters else 0.0


def earlier(grid: Floats, first: Floats) -> Floats:
    """Each unit's value one period earlier."""
    return np.column_stack([first, grid[:, :-1]])
