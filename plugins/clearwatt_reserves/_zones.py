"""Where reserve is required and priced: in the market's zones, in groups of its buses, or everywhere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Column, Indices, Inputs, suggest
from clearwatt_auction.api import places_of

ZONE = "zone"


@dataclass(frozen=True, eq=False)
class Zones:
    labels: pd.Index
    """Empty if the market is not divided. All is then in the zone 0."""
    of_unit: Indices
    of_place: Indices
    """-1 for a place that has no unit, and so no zone."""

    @property
    def count(self) -> int:
        return max(len(self.labels), 1)


def is_divided(inputs: Inputs) -> bool:
    return places_of(inputs).dims == (ZONE,) or any(inputs.tables["reserve_requirements"].labels(ZONE))


def zones_of(inputs: Inputs) -> Zones:
    places = places_of(inputs)
    if places.dims == (ZONE,):
        return Zones(places.labels, places.of("units"), np.arange(len(places.labels)))
    if not is_divided(inputs):
        return Zones(
            pd.Index([], dtype=object), 0 * places.of("units"), np.zeros(len(places.labels), np.intp)
        )
    of_unit, of_place = inputs.codes("units", ZONE), np.full(len(places.labels), -1)
    of_place[places.of("units")[::-1]] = of_unit[::-1]
    return Zones(inputs.sets[ZONE], of_unit, of_place)


def with_zones(inputs: Inputs) -> Inputs:
    """Checks the zones that requirements name. Where the places are not zones, `units.zone` groups them."""
    if not is_divided(inputs):
        return inputs
    if places_of(inputs).dims != (ZONE,):
        inputs = _with_places_grouped(inputs)
    requirements, known = inputs.tables["reserve_requirements"], zones_of(inputs).labels
    named = requirements.labels(ZONE)
    if (unknown := (named != "") & ~np.isin(named, known)).any():
        hint = suggest(named[unknown][0], known)
        raise InputError(
            requirements.mistakes(unknown, ZONE, lambda row: f"unknown zone `{row[ZONE]}`", hint)
        )
    return inputs


def _with_places_grouped(inputs: Inputs) -> Inputs:
    places, units, requirements = (
        places_of(inputs),
        inputs.tables["units"],
        inputs.tables["reserve_requirements"],
    )
    if not places.dims or not (header := units.find(ZONE)):
        hint = "give `units` a column `zone`" if places.dims else "add a line `zones:`, or leave `zone` blank"
        message = "this requirement is for a zone, and the market has none"
        raise InputError(requirements.mistakes(requirements.labels(ZONE) != "", ZONE, message, hint)[:1])
    named = units.labels(ZONE)
    if blank := units.mistakes(named == "", ZONE, "`zone` is blank, and reserve is required by zone"):
        raise InputError(blank)
    frame = units.frame.drop(columns=header).assign(**{ZONE: named})
    inputs = inputs.with_tables(units.with_frame(frame, Column(ZONE, "text", refers_to=ZONE)))
    zones, (place,) = zones_of(inputs), places.dims
    if astray := units.mistakes(
        zones.of_place[places.of("units")] != zones.of_unit,
        ZONE,
        lambda row: f"{place} `{row[place]}` has units in two zones",
        f"a {place} has one price for each product, so it lies in one zone",
    ):
        raise InputError(astray)
    return inputs
