"""What statements need of a gate: its settlement, and the schedule and price at each meter."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from clearwatt import Result
from clearwatt.api import Column, Inputs, TableSchema, tidy
from clearwatt_auction.api import period_hours, places_of
from clearwatt_daemon._clearing.rows import Key
from clearwatt_daemon._clearing.summary import price_rows, standard_rows

OPERATOR, FIXED_DEMAND = "operator", "demand"
_READINGS = "meter_reading"


@dataclass(frozen=True)
class Accounts:
    """A gate that failed has empty ones."""

    hours: float = 0.0
    settlement: list[tuple[str, str, str, float, float | None]] = field(default_factory=list)
    """Period, party, item, amount, and the MWh of a line for energy."""
    meters: list[tuple[Key, float, float | None]] = field(default_factory=list)
    """The key of a meter, the MW that were settled there, and the price of energy."""
    prices: dict[str, float | None] = field(default_factory=dict)
    """By period, where all is at one place."""

    def encoded(self) -> bytes:
        return json.dumps([self.hours, self.settlement, self.meters, self.prices]).encode()

    def at(self, meter: Key) -> tuple[float, float | None] | None:
        """The MW and price. A unit that is known only by its bids, and had none, was to deliver nothing."""
        idle = (0.0, self.prices[meter[0]]) if meter[1] and meter[0] in self.prices else None
        return self._by_meter.get(meter, idle)

    @cached_property
    def _by_meter(self) -> dict[Key, tuple[float, float | None]]:
        return {tuple(meter): (mw, price) for meter, mw, price in self.meters}


def meter_key(period: str, unit: str, *place: str) -> Key:
    """A unit's meter is known by the unit alone, and one of fixed demand by its place."""
    return (period, unit) if unit else (period, "", *place)


def metered_schema(place_columns: Iterable[str]) -> TableSchema:
    labels = (Column(name, "text") for name in ("unit", *place_columns))
    period, mw = Column("period", "text", refers_to="period"), Column("mw", required=True, measured_in="MW")
    return TableSchema("metered", (*labels, period, mw), rows=_READINGS)


def is_metered(schema: TableSchema) -> bool:
    return schema.rows == _READINGS


def accounts_of(inputs: Inputs, result: Result) -> Accounts:
    dims, hours = places_of(inputs).dims, period_hours(inputs)
    places = tuple(dict.fromkeys(("bus", *dims)))
    prices = {
        (row["period"], *filter(None, map(row.get, dims))): row["price"]
        for row in price_rows(result)
        if row["product"] == "energy"
    }
    units = inputs.tables["units"]
    place_of = {unit: place for unit, *place in zip(*map(units.labels, ("unit", *dims)), strict=True)}
    mw, traded = defaultdict[Key, float](float), defaultdict[Key, float](float)
    for period, unit, injected in standard_rows(result, "dispatch", "unit", "mw"):
        mw[period, unit] = traded[period, unit, "energy"] = injected
    for period, unit, scheduled in standard_rows(result, "contracts", "unit", "scheduled_mw"):
        traded[period, unit, "energy"] -= scheduled
    demand = inputs.tables["demand"]
    wanted = zip(*map(demand.labels, ("period", *places)), demand.numbers("mw").tolist(), strict=True)
    for sign, rows in ((1, wanted), (-1, standard_rows(result, "unserved", *places, "mw"))):
        for period, *place, load in rows:
            mw[meter_key(period, "", *place)] += sign * load
            traded[period, FIXED_DEMAND, "fixed_demand"] -= sign * load
    if (own := inputs.tables.get("metered")) and is_metered(own.schema):  # The gate has settled these.
        keys = map(meter_key, *map(own.labels, ("period", "unit", *places)))
        mw.update(zip(keys, own.numbers("mw").tolist(), strict=True))

    def price(period: str, unit: str, *place: str) -> float | None:
        at = place_of.get(unit, ()) if unit else [place[places.index(name)] for name in dims]
        return prices.get((period, *at), prices.get((period,)))

    settlement = [
        (period, party, item, amount, round(traded[key] * hours, 9) if key in traded else None)
        for period, party, item, amount in standard_rows(result, "settlement", "party", "item", "amount")
        for key in [(period, party, item)]
    ]
    meters = [(key, value, price(*key)) for key, value in zip(mw, tidy([*mw.values()]).tolist(), strict=True)]
    return Accounts(
        hours, settlement, meters, {} if dims else {key[0]: price for key, price in prices.items()}
    )
