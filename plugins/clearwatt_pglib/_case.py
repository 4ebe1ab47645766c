"""Reads and checks a case in the JSON format of pglib-uc."""

from __future__ import annotations

import math
from itertools import pairwise
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, model_validator

from clearwatt import InputError
from clearwatt.api import Position, read_file
from clearwatt_pglib._json_files import parsed_json, validated


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Point(_Part):
    mw: NonNegativeFloat
    cost: float


class Start(_Part):
    lag: NonNegativeFloat
    cost: NonNegativeFloat


class Thermal(_Part):
    name: str = ""
    must_run: bool
    power_output_minimum: NonNegativeFloat
    power_output_maximum: NonNegativeFloat
    ramp_up_limit: NonNegativeFloat
    ramp_down_limit: NonNegativeFloat
    ramp_startup_limit: NonNegativeFloat
    ramp_shutdown_limit: NonNegativeFloat
    time_up_minimum: NonNegativeFloat
    time_down_minimum: NonNegativeFloat
    power_output_t0: NonNegativeFloat
    unit_on_t0: bool
    time_up_t0: NonNegativeFloat
    time_down_t0: NonNegativeFloat
    startup: list[Start] = Field(min_length=1)
    piecewise_production: list[Point] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        levels = [point.mw for point in self.piecewise_production]
        ends = (levels[0], self.power_output_minimum), (levels[-1], self.power_output_maximum)
        if levels != sorted(levels) or not all(math.isclose(a, b, abs_tol=1e-6) for a, b in ends):
            raise ValueError("`piecewise_production` must rise from the minimum output to the maximum")
        if min(self.ramp_startup_limit, self.ramp_shutdown_limit) < self.power_output_minimum:
            raise ValueError(
                "a start-up or shut-down limit is below the minimum, so it could never start or stop"
            )
        if levels[0] == 0 and self.piecewise_production[0].cost < 0:
            raise ValueError("the cost of running at 0 MW is negative")
        if any(a.lag >= b.lag or a.cost > b.cost for a, b in pairwise(self.startup)):
            raise ValueError("`startup` must run from the hottest and cheapest start to the coldest")
        if len(self.startup) > 1 and self.startup[0].lag > max(self.time_down_minimum, 1):
            raise ValueError("the first `lag` of `startup` is longer than `time_down_minimum`")
        return self


class Renewable(_Part):
    name: str = ""
    power_output_minimum: list[NonNegativeFloat]
    power_output_maximum: list[NonNegativeFloat]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        limits = zip(self.power_output_minimum, self.power_output_maximum, strict=False)
        for period, (least, most) in enumerate(limits, 1):
            if least > most:
                raise ValueError(f"the minimum output is above the maximum in period {period}")
        return self


class Case(_Part):
    time_periods: int = Field(gt=0)
    demand: list[float]
    reserves: list[NonNegativeFloat]
    thermal_generators: dict[str, Thermal]
    renewable_generators: dict[str, Renewable] = {}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserves}
        for name, unit in self.renewable_generators.items():
            if name in self.thermal_generators:
                raise ValueError(f"`{name}` is both a thermal and a renewable generator")
            series[f"renewable_generators.{name}.power_output_minimum"] = unit.power_output_minimum
            series[f"renewable_generators.{name}.power_output_maximum"] = unit.power_output_maximum
        for name, values in series.items():
            if len(values) != self.time_periods:
                raise ValueError(f"`{name}` has {len(values)} values for {self.time_periods} periods")
        return self


def read_case(path: Path) -> Case:
    data = parsed_json(read_file(path), path)
    if not isinstance(data, dict) or "thermal_generators" not in data:
        raise InputError("this is not a pglib-uc case: it has no `thermal_generators`", Position(str(path)))
    return validated(Case, data, path)
