"""The kinds of order that a market switches on, with the tables and the preparation that they need."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from clearwatt.api import Inputs, Settings, TableSchema
from clearwatt_auction._complex.table import COMPLEX_ORDERS, prepare_complex_orders
from clearwatt_auction._prepare import prepare
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._slopes.table import SLOPED_BIDS, prepare_slopes, refuse_wrong_slopes


def order_tables(sections: Mapping[str, Settings]) -> Iterator[TableSchema]:
    """While a setting is off, a table or a column of that name is the user's own."""
    if isinstance(settings := sections.get("auction"), AuctionSettings):
        yield from [SLOPED_BIDS] * settings.sloped_steps + [COMPLEX_ORDERS] * settings.complex_orders


def prepare_orders(inputs: Inputs) -> Inputs:
    refuse_wrong_slopes(inputs)
    return prepare_complex_orders(prepare_slopes(prepare(inputs)))
