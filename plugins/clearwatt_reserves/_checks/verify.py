"""Runs the section's checks on a result."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_reserves._checks import limits, money, prices, requirements
from clearwatt_reserves._checks.holdings import Holdings


def verify_reserves(inputs: Inputs, result: Result) -> Iterator[str]:
    holdings = Holdings(inputs, result)
    try:
        for subject in (limits, requirements, prices, money):
            yield from subject.faults(holdings)
    except (KeyError, ValueError) as error:
        yield f"the result's tables do not fit the market: {error}"
