"""Meter readings, and the quantities on which a market is settled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearwatt.api import Floats, Indices, Inputs, Mistakes, suggest, tidy
from clearwatt_auction.api import FIXED_DEMAND, Clearing, Payment, Prices, in_every_period, worth


@dataclass(frozen=True, eq=False)
class Delivered:
    """What was metered, or else what was scheduled."""

    injection: Floats
    """By unit and period."""
    served: Floats
    """By row of `demand`."""


def with_readings(inputs: Inputs) -> Inputs:
    """Gives each period its readings, and refuses any that belong to nothing in the market."""
    if not len(inputs.tables["metered"]):
        return inputs
    metered = in_every_period(inputs.tables["metered"], ("unit", "bus"), inputs.sets["period"])
    inputs, units, mistakes = inputs.with_tables(metered), inputs.sets["unit"], Mistakes()
    is_unit = metered.labels("unit") != ""
    for name in pd.unique(metered.labels("unit")[is_unit & (inputs.codes("metered", "unit") < 0)]):
        rows = metered.labels("unit") == name
        mistakes.extend(
            metered.mistakes(rows, "unit", f"there is no unit `{name}`", suggest(name, units))[:1]
        )
    mistakes.extend(
        metered.mistakes(
            ~is_unit & (_demand_rows(inputs) < 0),
            "bus",
            lambda row: f"`demand` has no row for bus `{row['bus']}` in period {row['period']}",
            "give it a row there, of 0 MW if none was expected",
        )
    )
    meters = metered.frame.assign(bus=np.where(is_unit, "", metered.labels("bus")))
    repeated = meters.duplicated(["unit", "bus", "period"])
    mistakes.extend(metered.mistakes(repeated, "mw", "an earlier row gives the same reading"))
    mistakes.raise_if_any()
    return inputs


def delivered(clearing: Clearing) -> Delivered:
    inputs, injection, served = clearing.inputs, clearing.injection.copy(), clearing.served.copy()
    if len(metered := inputs.tables["metered"]):
        mw, unit, period = (
            metered.numbers("mw"),
            inputs.codes("metered", "unit"),
            inputs.codes("metered", "period"),
        )
        injection[unit[unit >= 0], period[unit >= 0]] = mw[unit >= 0]
        # A reading is of all the demand at its bus, so it takes the place of all the rows there.
        places, rows = _places(inputs, "demand"), _demand_rows(inputs)[unit < 0]
        served[places.isin(places[rows])] = 0.0
        served[rows] = mw[unit < 0]
    return Delivered(injection, served)


def deviations(clearing: Clearing, prices: Prices, actual: Delivered) -> Iterator[Payment]:
    """Whatever differs from the schedule is settled at the price of energy where it was metered."""
    periods, hours = clearing.periods, clearing.hours
    more = tidy(actual.injection - clearing.injection)
    for unit, period in np.argwhere(more).tolist():
        amount = worth(more[unit, period], prices.at_unit[unit, period], hours)
        yield Payment(clearing.units[unit], periods[period], "deviation", amount)
    less = tidy(clearing.served - actual.served)
    for row in np.flatnonzero(less).tolist():
        amount = worth(less[row], prices.at_demand[row], hours)
        yield Payment(FIXED_DEMAND, periods[clearing.demand_period[row]], "deviation", amount)


def _places(inputs: Inputs, table: str) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([inputs.tables[table].labels(key) for key in ("bus", "period")])


def _demand_rows(inputs: Inputs) -> Indices:
    """For each reading, the first row of `demand` with its bus and period, or -1."""
    places = _places(inputs, "demand")
    first = np.flatnonzero(~places.duplicated())
    return np.asarray(np.append(first, -1)[places[first].get_indexer(_places(inputs, "metered"))])
