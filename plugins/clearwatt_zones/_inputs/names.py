"""Which zones a market has. A slip of the pen must not make one more."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

from clearwatt import InputError
from clearwatt.api import Inputs, Mistake, suggest
from clearwatt.hooks import RECEIVES_DATA

_COLUMNS = (
    ("units", "zone"),
    ("demand", "zone"),
    ("contracts", "zone"),
    ("interconnectors", "from_zone"),
    ("interconnectors", "to_zone"),
    ("zone_factors", "zone"),
)
_LIST_THEM = "to keep such a zone, list them all: `zone_list: {file: zones.csv, index: zone}`"


def with_zones(inputs: Inputs) -> Inputs:
    """The zones are those of a table indexed by `zone`, or else those that the tables agree on."""
    uses = _Uses(inputs)
    listing = next((table for table in inputs.tables.values() if table.schema.dims == ("zone",)), None)
    if listing is None:
        zones = uses.zones
        causes = {zone: cause for zone in sorted(zones) if (cause := uses.objection(zone))}
    else:
        zones = set(listing.labels(listing.schema.index[0]))
        causes = dict.fromkeys(uses.zones - zones, f"is not in the table `{listing.name}`")
    mistakes: list[Mistake] = []
    for zone, cause in sorted(causes.items()):
        hints = suggest(zone, sorted(zones - causes.keys())), _LIST_THEM * (listing is None)
        mistakes += _at_each_use(inputs, zone, cause, " Or, ".join(filter(None, hints)))
    if mistakes:
        raise InputError(mistakes)
    doubts = [
        _at_each_use(inputs, zone, doubt, _LIST_THEM)[0]
        for zone in sorted(zones)
        if listing is None and (doubt := uses.doubt(zone))
    ]
    return inputs.with_set("zone", sorted(zones)).with_warnings(*doubts)


def _at_each_use(inputs: Inputs, zone: str, cause: str, hint: str) -> list[Mistake]:
    return [
        mistake
        for name, column in _COLUMNS
        for mistake in inputs.tables[name].mistakes(
            inputs.tables[name].labels(column) == zone, column, f"zone `{zone}` {cause}", hint
        )
    ]


@dataclass(frozen=True)
class _Uses:
    inputs: Inputs

    @cached_property
    def zones(self) -> set[str]:
        return {zone for name, column in _COLUMNS for zone in set(self.inputs.tables[name].labels(column))}

    @cached_property
    def _units(self) -> Counter[str]:
        return Counter(self.inputs.tables["units"].labels("zone"))

    @cached_property
    def _links(self) -> Counter[str]:
        ends = self.inputs.tables["interconnectors"].frame.drop_duplicates("interconnector")
        return Counter([*ends["from_zone"], *ends["to_zone"]])

    @cached_property
    def _loads(self) -> set[str]:
        return set(self.inputs.tables["demand"].labels("zone"))

    @cached_property
    def _factors(self) -> set[str]:
        return set(self.inputs.tables["zone_factors"].labels("zone"))

    def objection(self, zone: str) -> str | None:
        if self.inputs.declares(RECEIVES_DATA):
            # What has arrived differs from gate to gate, so only the units can vouch for a zone.
            if zone not in self._units:
                return "is unknown: no unit is in it"
            return self._misspelling(zone, self._units) if self._units[zone] == 1 else None
        if self._weights[zone] > 1:
            return None
        if cause := self._misspelling(zone, self._weights):
            return cause
        if zone in self._units:
            is_stranded = self._links and not self._factors and self._units[zone] == 1
            return "is unknown: it has one unit, and no demand or interconnector" if is_stranded else None
        if zone in self._loads:
            is_hub = self._factors and self.zones - self._factors == {zone}
            return None if is_hub else "is unknown: it has no unit, interconnector or factor"
        return "is unknown: it has no unit or demand"

    def doubt(self, zone: str) -> str | None:
        if self._weights[zone] > 1 or zone not in self._units:
            return None
        if self._factors:
            return "has no factor and no demand" if len(self.zones - self._factors) > 1 else None
        return "has no interconnector and no demand" if self._links else None

    @cached_property
    def _weights(self) -> Counter[str]:
        """How many independent witnesses each zone has."""
        return self._links + Counter([*self._units, *self._loads, *self._factors])

    def _misspelling(self, zone: str, weights: Counter[str]) -> str | None:
        meant = (other for other in sorted(weights) if weights[other] > 1 and _is_slip(zone, other))
        return next((f"looks like a misspelling of `{other}`" for other in meant), None)


def _is_slip(one: str, other: str) -> bool:
    """It is none if a digit differs, or one letter stands for another: SE1 and SE2, or ZoneA and ZoneB."""
    one, other = (re.sub(r"[\W_]", "", name.casefold()) for name in (one, other))
    return (
        re.findall(r"[0-9]", one) == re.findall(r"[0-9]", other)
        and (len(one) != len(other) or sorted(one) == sorted(other))
        and SequenceMatcher(None, one, other).ratio() >= 0.8
    )
