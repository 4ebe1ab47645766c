"""Runs the auction's checks on a result."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_auction._checks import blocks, complex_orders, money, prices, quantities, storage
from clearwatt_auction._checks.published import Published
from clearwatt_auction._checks.view import MisshapenError


def verify_auction(inputs: Inputs, result: Result) -> Iterator[str]:
    published = Published(inputs, result)
    try:
        for subject in (quantities, blocks, complex_orders, storage, prices, money):
            yield from subject.faults(published)
    except MisshapenError as error:
        yield str(error)
