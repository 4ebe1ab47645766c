"""How long the periods are, and whether their labels agree with that and with one another."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from clearwatt import InputError
from clearwatt.api import Array, Inputs, Mistake, Table, parse_time
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_auction._settings import AuctionSettings

_HOUR = timedelta(hours=1)
_LENGTH = "auction.period_length"
_ORDERS = ("bids", "demand", "blocks", "contracts")


def with_period_hours(inputs: Inputs) -> Inputs:
    """From the setting, or else from the ranges that name the periods."""
    length, stated = inputs.settings(AuctionSettings).period_length, _stated_length(inputs)
    if stated and stated != (length or _HOUR):
        message = f"the periods are ranges of {_spelled(stated)}"
        setting = f"set `{_LENGTH}: {_spelled(stated)}`"
        if length:
            message += f", but `period_length` is {_spelled(length)}"
            raise InputError(message, inputs.position(_LENGTH), f"{setting}, or give a row for each period")
        taken = Mistake(f"{message}, and are settled so", inputs.position(_LENGTH), f"{setting} to say so")
        inputs, length = inputs.with_warnings(taken), stated
    if length or "period_hours" not in inputs.parameters:
        inputs = inputs.with_parameters(period_hours=Array.of((length or _HOUR) / _HOUR, measured_in="h"))
    hours = float(inputs.parameters["period_hours"].values)
    return inputs.with_warnings(
        *(list(_other_lengths(inputs, hours * _HOUR)) or _other_spacing(inputs, hours))
    )


def _stated_length(inputs: Inputs) -> timedelta | None:
    """A range of over an hour may be a stretch of several periods, and a few ranges may be strays."""
    timings = [table.timing for table in inputs.tables.values()]
    lengths = {length for timing in timings for length in timing.lengths}
    is_plain = any(timing.names_periods for timing in timings) and len(lengths) == 1 and max(lengths) <= _HOUR
    return lengths.pop() if is_plain and not inputs.declares(RECEIVES_DATA) else None


def _other_lengths(inputs: Inputs, settled: timedelta) -> Iterator[Mistake]:
    for table in inputs.tables.values():
        for length in sorted(set(table.timing.lengths) - {settled})[:1]:
            # A gate clears its own periods, so a longer range also holds in those of other gates.
            if length < settled or not inputs.declares(RECEIVES_DATA):
                yield Mistake(
                    f"a range of {_spelled(length)} is one period, which is settled as {_spelled(settled)}",
                    table.position(None, "period"),
                    f"give all periods one length, and set `{_LENGTH}` to it",
                )


def _other_spacing(inputs: Inputs, hours: float) -> Iterator[Mistake]:
    times = [time for label in inputs.sets["period"] if (time := parse_time(label) or _clock(label))]
    if len(times) > 1:
        spacing = min(abs(later - earlier) for earlier, later in pairwise(times)) / _HOUR
        assumed = inputs.settings(AuctionSettings).period_length is None and not _stated_length(inputs)
        is_regular = len(times) > 2 and times[-1] - times[0] == timedelta(hours=spacing * (len(times) - 1))
        is_linked = inputs.has("commitment") or len(inputs.tables["storage"]) > 0
        is_short = spacing > hours + 1e-9 and (assumed or is_linked or (is_regular and spacing <= 1))
        if is_short or spacing < hours - 1e-9:
            message = f"periods start {spacing:g} h apart, but each is settled as {hours:g} h long"
            yield Mistake(message, inputs.position(_LENGTH), f"set `{_LENGTH}`")


def _clock(label: str) -> datetime | None:
    for form in ("%H:%M", "%H:%M:%S", "%I:%M%p", "%I:%M:%S%p") if ":" in label else ():
        with suppress(ValueError):
            return datetime.strptime(label.replace(" ", ""), form)
    return None


def _spelled(length: timedelta) -> str:
    return f"{length / timedelta(minutes=1):g}min" if length % _HOUR else f"{length // _HOUR}h"


def stray_periods(inputs: Inputs) -> Iterator[Mistake]:
    """The few periods that are named unlike the rest, or that no order and no demand names."""
    if inputs.uncut or inputs.declares(RECEIVES_DATA):
        return
    periods = set(inputs.sets["period"])
    tables = [table for table in inputs.tables.values() if table.schema.has_periods and len(table)]
    numbers = {label for label in periods if re.fullmatch(r"-?[0-9.]+", label)}
    traded = {label for table in tables if table.name in _ORDERS for label in table.labels("period")} - {""}
    if unlike := min(periods - numbers, numbers, key=len):
        yield from _adding(tables, unlike, "though the others are named in another way")
    elif 0 < len(periods - traded) <= len(traded):
        yield from _adding(tables, periods - traded, "which no bid and no demand names")


def _adding(tables: list[Table], strays: set[str], doubt: str) -> Iterator[Mistake]:
    for table in tables:
        labels = table.labels("period")
        for row in np.flatnonzero(np.isin(labels, list(strays)))[:1].tolist():
            message = f"this row adds the period `{labels[row]}` to the market, {doubt}"
            yield Mistake(message, table.position(row, "period"), "correct its period, or remove the row")
