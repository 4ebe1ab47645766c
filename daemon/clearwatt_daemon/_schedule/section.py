"""The `schedule` section: what it asks of the rest of the market, and what it gives the auction."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import timedelta
from pathlib import Path

import numpy as np

from clearwatt import InputError
from clearwatt.api import Array, Column, Inputs, Mistake, Settings
from clearwatt.hooks import RECEIVES_DATA, SEPARATES_PERIODS, Section
from clearwatt_auction.api import AuctionSettings
from clearwatt_auction.hooks import KEEPS_MERIT_ORDER, TAKES_ANY_STEP
from clearwatt_daemon._schedule.calendar import DAY, Calendar, zone_offsets
from clearwatt_daemon._schedule.outages import UNIT_LIMITS, with_outages
from clearwatt_daemon._schedule.settings import ScheduleSettings
from clearwatt_daemon._schedule.times import instant


def calendar_of(sections: Mapping[str, Settings]) -> Calendar:
    schedule, auction = sections["schedule"], sections["auction"]
    assert isinstance(schedule, ScheduleSettings)
    assert isinstance(auction, AuctionSettings)
    length = auction.period_length or schedule.every
    return Calendar(schedule.every, schedule.gate_closure, schedule.timezone, length)


def _prepare(inputs: Inputs) -> Inputs:
    if not inputs.has("auction"):
        raise InputError(
            "`schedule` needs the `auction` section", inputs.position("schedule"), "add a line `auction:`"
        )
    calendar = calendar_of(inputs.document.settings)
    _refuse_uneven_periods(inputs, calendar)
    if len(inputs.tables["demand"]) and inputs.settings(AuctionSettings).shortage_price is None:
        raise InputError(
            "a scheduled market with fixed demand needs `auction.shortage_price`",
            inputs.position("auction"),
            "set the price of unserved demand, so that missing bids cannot stop a gate",
        )
    hours = Array.of(_delivery_length(inputs, calendar) / timedelta(hours=1))
    inputs = with_outages(_with_bid_columns(inputs))
    return inputs.with_parameters(period_hours=hours).with_warnings(*_unowned(inputs))


def _refuse_uneven_periods(inputs: Inputs, calendar: Calendar) -> None:
    length, place = inputs.settings(AuctionSettings).period_length, inputs.position("auction.period_length")
    if length is None:
        return
    if length < calendar.every and (calendar.every % length or length % timedelta(seconds=1)):
        raise InputError("`schedule.every` must be a whole number of periods, each of whole seconds", place)
    offsets = zone_offsets(calendar.timezone)
    if calendar.every == DAY and (max(offsets) - min(offsets)) % length:
        raise InputError(
            f"periods of this length do not fit the days on which the clocks change in {calendar.timezone}",
            place,
            "use a length that divides the hour, or remove the key to have one period for the whole day",
        )


def _delivery_length(inputs: Inputs, calendar: Calendar) -> timedelta:
    """`every`, unless the one period is a local day on which the clocks change."""
    periods = inputs.fixed_sets["period"]
    if calendar.every != DAY or len(periods) != 1:
        return calendar.every
    try:
        start, end = calendar.delivery_at(instant(periods[0], calendar.zone))
    except ValueError:
        return calendar.every
    return end - start


def _with_bid_columns(inputs: Inputs) -> Inputs:
    bids = inputs.tables["bids"]
    for name, default in inputs.settings(ScheduleSettings).bid_columns.items():
        if bids.schema.column(name):
            place = inputs.position(f"schedule.bid_columns.{name}")
            raise InputError(f"`{name}` is a standard column of `bids`", place, "remove it here")
        if isinstance(default, str):
            cells = bids.labels(name) if name in bids.frame else np.full(len(bids), "", dtype=object)
            cells, column = np.where(cells == "", default, cells), Column(name, "text")
        else:
            cells = bids.numbers(name) if name in bids.frame else np.full(len(bids), np.nan)
            cells, column = np.where(np.isnan(cells), default, cells), Column(name)
        bids = bids.with_frame(bids.frame.assign(**{name: cells}), column)
    return inputs.with_tables(bids)


def _unowned(inputs: Inputs) -> Iterator[Mistake]:
    units = inputs.tables["units"]
    if blank := int((units.labels("owner") == "").sum()):
        message = f"{blank} of the units have no `owner`, so each belongs to whoever first bids for it"
        yield Mistake(message, inputs.position("data.units"))


SECTION = Section(
    "schedule",
    "When the daemon's gates close, and what participants may send to it.",
    ScheduleSettings,
    tables=(UNIT_LIMITS,),
    prepare=_prepare,
    mathematics=(Path(__file__).parents[1] / "mathematics" / "outages.yaml",),
    before=("auction",),
    traits=(KEEPS_MERIT_ORDER, RECEIVES_DATA, SEPARATES_PERIODS, TAKES_ANY_STEP),
)
