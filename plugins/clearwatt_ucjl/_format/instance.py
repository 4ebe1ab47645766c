"""A whole instance: its parameters, grid and reserves, and the names that join them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from math import inf
from typing import Annotated, Any, Self

from pydantic import AliasChoices, Discriminator, Field, Tag, model_validator

from clearwatt_ucjl._format.parts import (
    Amount,
    Investment,
    Limit,
    Number,
    Part,
    Penalty,
    Series,
    key,
    refused_if,
    varies,
)
from clearwatt_ucjl._format.units import Load, Profiled, Store, Thermal, Unit

_MOST_PERIODS = 105_408  # a leap year in steps of five minutes

_KNOWN_VERSION = refused_if(
    lambda version: str(version).split(".")[:2] not in [["0", minor] for minor in "12345"],
    "version {} is not known: those from 0.1 to 0.5 are",
)
_CONSTANT = refused_if(varies, "a market has one shortage price, so this must not vary")
_NOT_ZERO = refused_if(lambda number: number == 0, "it must not be zero")
_ONE_LINE = refused_if(varies, "only the loss of one line at a time can be covered")
_SPINNING = refused_if(
    lambda kind: kind.lower() != "spinning", "only spinning reserve can be imported, and this is `{}`"
)


class Clock(Part):
    horizon_h: Amount | None = Field(None, validation_alias=AliasChoices("Time horizon (h)", "Time (h)"))
    horizon_min: Amount | None = key("Time horizon (min)", None)
    step_min: Annotated[int, Field(gt=0)] = key("Time step (min)", 60)

    @property
    def hours(self) -> float:
        return self.step_min / 60

    @property
    def periods(self) -> int:
        return round(self._minutes / self.step_min)

    @property
    def _minutes(self) -> float:
        return self.horizon_min or 60 * (self.horizon_h or 0)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.horizon_h is None) == (self.horizon_min is None):
            raise ValueError("give either `Time horizon (h)` or `Time horizon (min)`")
        if abs(self.periods * self.step_min - self._minutes) > 1e-6 or not 0 < self.periods <= _MOST_PERIODS:
            raise ValueError(f"the horizon must be a whole number of time steps, from 1 to {_MOST_PERIODS:,}")
        return self


class Parameters(Clock):
    version: Annotated[str | float, _KNOWN_VERSION] = key("Version", "0.2")
    shortage_penalty: Annotated[Series[Penalty], _CONSTANT] = key("Power balance penalty ($/MW)", 1000)
    reserve_penalty: Series[Number] = key("Reserve shortfall penalty ($/MW)", -1)
    scenario: str = key("Scenario name", "")


class Bus(Part):
    load: Series[Number] = key("Load (MW)")


class Line(Part):
    source: str = key("Source bus")
    target: str = key("Target bus")
    susceptance: Annotated[Number, _NOT_ZERO] = key("Susceptance (S)")
    reactance: Any = key("Reactance (ohms)", None)
    normal_mw: Series[Limit] = key("Normal flow limit (MW)", inf)
    emergency_mw: Series[Limit] = key("Emergency flow limit (MW)", inf)
    penalty: Series[Penalty] = key("Flow limit penalty ($/MW)", 5000)
    investment: Investment = key("Investment cost ($)", 0)


class Contingency(Part):
    lines: Annotated[tuple[str, ...], _ONE_LINE] = key("Affected lines", [])


class Reserve(Part):
    kind: Annotated[str, _SPINNING] = key("Type")
    mw: Series[Amount] = key("Amount (MW)")
    penalty: Series[Number] = key("Shortfall penalty ($/MW)", -1)
    parent: str | None = key("Parent", None)


def _kind(generator: Any) -> str:
    return "Profiled" if isinstance(generator, dict) and generator.get("Type") == "profiled" else "Thermal"


_Generator = Annotated[
    Annotated[Thermal, Tag("Thermal")] | Annotated[Profiled, Tag("Profiled")], Discriminator(_kind)
]


class Instance(Part):
    parameters: Parameters = key("Parameters")
    buses: dict[str, Bus] = Field(alias="Buses", min_length=1)
    generators: dict[str, _Generator] = Field(alias="Generators", min_length=1)
    stores: dict[str, Store] = key("Storage units", {})
    loads: dict[str, Load] = key("Price-sensitive loads", {})
    lines: dict[str, Line] = key("Transmission lines", {})
    contingencies: dict[str, Contingency] = key("Contingencies", {})
    reserves: dict[str, Reserve] = key("Reserves", {})

    @property
    def thermals(self) -> dict[str, Thermal]:
        return {name: unit for name, unit in self.generators.items() if isinstance(unit, Thermal)}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for name, count in Counter([*self.generators, *self.stores, *self.loads]).items():
            if count > 1:
                raise ValueError(f"`{name}` names more than one generator, storage unit or load")
        for owner, name, section, known in self._references():
            if name not in known:
                raise ValueError(f"`{owner}` names `{name}`, which is not in `{section}`")
        for name, section in (self.model_extra or {}).items():
            if section and isinstance(section, dict):
                raise ValueError(f"the section `{name}` cannot be imported")
        return self

    def _references(self) -> Iterator[tuple[str, str, str, Mapping[str, Part]]]:
        units: dict[str, Unit] = {**self.generators, **self.stores, **self.loads}
        for name, unit in units.items():
            yield name, unit.bus, "Buses", self.buses
        for name, line in self.lines.items():
            yield from ((name, bus, "Buses", self.buses) for bus in (line.source, line.target))
        for name, contingency in self.contingencies.items():
            yield from ((name, lost, "Transmission lines", self.lines) for lost in contingency.lines)
        for name, thermal in self.thermals.items():
            yield from ((name, product, "Reserves", self.reserves) for product in thermal.reserves)
        for name, reserve in self.reserves.items():
            if reserve.parent is not None:
                yield name, reserve.parent, "Reserves", self.reserves
