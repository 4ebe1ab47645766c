"""Runs the zones' checks on a result."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_zones._checks import flows, prices, rent
from clearwatt_zones._checks.published import Published


def verify_zones(inputs: Inputs, result: Result) -> Iterator[str]:
    published = Published(inputs, result)
    for subject in (flows, prices, rent):
        yield from subject.faults(published)
