"""The commitment's chart in a report."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_auction._checks.published import Published
from clearwatt_auction._checks.view import MisshapenError
from clearwatt_auction._commitment.fleet import Fleet
from clearwatt_auction._commitment.schedule import Schedule
from clearwatt_report.api import Chart, Ranges, Steps


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    schedule, fleet, periods = Schedule(Published(inputs, result)), Fleet(inputs), list(inputs.sets["period"])
    try:
        online, output = schedule.online, schedule.output
    except MisshapenError:
        return  # A study gives no schedule, or one for other bids than the file's.
    least, most = ((limit * online).sum(axis=0) for limit in (fleet.floor, fleet.ceiling))
    yield Chart(
        "Output within the range of the units online",
        [Ranges("range", periods, least, most), Steps("output", periods, output.sum(axis=0))],
        x_label="period",
        y_label="MW",
        caption="From the sum of their minimums to the sum of all that they offer. Ramps may narrow it.",
    )
