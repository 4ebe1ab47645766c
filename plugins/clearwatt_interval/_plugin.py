"""Weights, limits and marks that are known only to lie in intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING

from clearwatt.hooks import Method, Section, hookimpl
from clearwatt_report.hooks import ChartSource

if TYPE_CHECKING:
    from clearwatt import Market, Result
    from clearwatt.api import Problem


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_interval._settings import IntervalSettings

    return [Section("interval", "Settings of `method: interval`.", IntervalSettings)]


@hookimpl
def clearwatt_methods() -> list[Method]:
    summary = "The range of the optimum and of each choice, when weights, limits or marks are intervals."
    return [Method("interval", summary, _run, takes_intervals=True, check=_check)]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    from clearwatt_interval._charts import charts

    return [ChartSource("Intervals", None, charts)]


def _run(market: Market) -> Result:
    from clearwatt_interval._method import run

    return run(market)


def _check(market: Market) -> Problem:
    from clearwatt_interval._method import check

    return check(market)
