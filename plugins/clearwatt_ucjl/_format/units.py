"""Generators, stores and price-sensitive loads."""

from __future__ import annotations

from itertools import pairwise
from math import inf
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from clearwatt_ucjl._format.parts import Amount, Investment, Limit, Number, Part, Series, key

_Efficiency: TypeAlias = Annotated[float, Field(strict=True, gt=0, le=1)]
_Share: TypeAlias = Annotated[float, Field(strict=True, ge=0, le=1)]


class Unit(Part):
    bus: str = key("Bus")
    investment: Investment = key("Investment cost ($)", 0)


class Thermal(Unit):
    kind: Literal["thermal"] = key("Type", "thermal")
    curve_mw: tuple[Series[Amount], ...] = key("Production cost curve (MW)")
    curve_cost: tuple[Series[Number], ...] = key("Production cost curve ($)")
    startup_costs: tuple[Amount, ...] = key("Startup costs ($)", [0])
    startup_delays: tuple[Amount, ...] = key("Startup delays (h)", [1])
    shutdown_cost: Number = key("Shutdown cost ($)", 0)
    min_up_h: Amount = key("Minimum uptime (h)", 1)
    min_down_h: Amount = key("Minimum downtime (h)", 1)
    ramp_up: Limit = key("Ramp up limit (MW)", inf)
    ramp_down: Limit = key("Ramp down limit (MW)", inf)
    startup_mw: Limit = key("Startup limit (MW)", inf)
    shutdown_mw: Limit = key("Shutdown limit (MW)", inf)
    initial_h: Number = key("Initial status (h)")
    initial_mw: Amount = key("Initial power (MW)")
    must_run: Series[bool] = key("Must run?", False)
    status: Series[bool | None] = key("Commitment status", None)
    reserves: tuple[str, ...] = key("Reserve eligibility", [])
    provides_spinning: Series[bool] = key("Provides spinning reserves?", True)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not 0 < len(self.curve_mw) == len(self.curve_cost):
            raise ValueError("the two lists of `Production cost curve` need the same length, of at least 1")
        if any(a > b + 1e-9 for pair in pairwise(self.curve_mw) for a, b in zip(*pair, strict=True)):
            raise ValueError("`Production cost curve (MW)` must not fall")
        if not 0 < len(self.startup_costs) == len(self.startup_delays):
            raise ValueError(
                "`Startup costs ($)` and `Startup delays (h)` need the same length, of at least 1"
            )
        if any(a >= b for a, b in pairwise(self.startup_delays)):
            raise ValueError("`Startup delays (h)` must rise")
        if len(self.startup_delays) > 1 and self.startup_delays[0] > max(self.min_down_h, 1):
            raise ValueError("the first of `Startup delays (h)` is longer than `Minimum downtime (h)`")
        if self.initial_h == 0:
            raise ValueError("`Initial status (h)` must be above zero for on, or below zero for off")
        if self.initial_h < 0 and self.initial_mw > 1e-3:
            raise ValueError("it is off to begin with, yet has an `Initial power (MW)`")
        if (True, False) in zip(self.must_run, self.status, strict=True):
            raise ValueError("it must run in a time step in which its `Commitment status` is false")
        return self


class Profiled(Unit):
    kind: Literal["profiled"] = key("Type")
    cost: Series[Number] = key("Cost ($/MW)")
    min_mw: Series[Amount] = key("Minimum power (MW)", 0)
    max_mw: Series[Amount] = key("Maximum power (MW)")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _require_order(self.min_mw, self.max_mw, "power (MW)")
        return self


class Store(Unit):
    min_mwh: Series[Amount] = key("Minimum level (MWh)", 0)
    max_mwh: Series[Amount] = key("Maximum level (MWh)")
    both_at_once: Series[bool] = key("Allow simultaneous charging and discharging", True)
    charge_cost: Series[Number] = key("Charge cost ($/MW)")
    discharge_cost: Series[Number] = key("Discharge cost ($/MW)")
    charge_efficiency: Series[_Efficiency] = key("Charge efficiency", 1)
    discharge_efficiency: Series[_Efficiency] = key("Discharge efficiency", 1)
    loss: Series[_Share] = key("Loss factor", 0)
    min_charge: Series[Amount] = key("Minimum charge rate (MW)", 0)
    max_charge: Series[Amount] = key("Maximum charge rate (MW)")
    min_discharge: Series[Amount] = key("Minimum discharge rate (MW)", 0)
    max_discharge: Series[Amount] = key("Maximum discharge rate (MW)")
    initial_mwh: Amount = key("Initial level (MWh)", 0)
    last_min_mwh: Amount = key("Last period minimum level (MWh)", 0)
    last_max_mwh: Limit = key("Last period maximum level (MWh)", inf)

    @property
    def lowest(self) -> tuple[float, ...]:
        return *self.min_mwh[:-1], max(self.min_mwh[-1], self.last_min_mwh)

    @property
    def highest(self) -> tuple[float, ...]:
        return *self.max_mwh[:-1], min(self.max_mwh[-1], self.last_max_mwh)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _require_order(self.lowest, self.highest, "level (MWh)")
        return self


class Load(Unit):
    revenue: Series[Number] = key("Revenue ($/MW)")
    mw: Series[Amount] = key("Demand (MW)")


def _require_order(lows: tuple[float, ...], highs: tuple[float, ...], what: str) -> None:
    for step, (low, high) in enumerate(zip(lows, highs, strict=True), 1):
        if low > high:
            raise ValueError(f"the minimum {what} is above the maximum in time step {step}")
