"""Makes a zonal market's sets, and gives its tables a row for each period."""

from __future__ import annotations

from clearwatt import InputError
from clearwatt.api import Inputs, Mistake, Mistakes
from clearwatt_auction.api import places_of
from clearwatt_zones._inputs.critical_lines import with_critical_lines
from clearwatt_zones._inputs.interconnectors import contradictions, with_interconnectors
from clearwatt_zones._inputs.names import with_zones
from clearwatt_zones._inputs.periods import limited_only_elsewhere


def prepare(inputs: Inputs) -> Inputs:
    if "units" not in inputs.given:
        raise InputError(
            "the market has no table that gives each unit's zone",
            inputs.position("zones"),
            "add `units: units.csv` under `data`",
        )
    mistakes = Mistakes()
    mistakes.extend(places_of(inputs).unplaced("`zones`"))
    mistakes.extend(contradictions(inputs.tables["interconnectors"]))
    mistakes.extend(limited_only_elsewhere(inputs, "interconnectors", "capacity"))
    mistakes.extend(limited_only_elsewhere(inputs, "critical_lines", "margin"))
    mistakes.raise_if_any()
    empty = [
        Mistake(
            f"`{name}` has no row for these periods, so it carries no trade", inputs.position(f"data.{name}")
        )
        for name in ("interconnectors", "critical_lines")
        if name in inputs.given and not len(inputs.tables[name])
    ]
    return with_critical_lines(with_interconnectors(with_zones(inputs))).with_warnings(*empty)
