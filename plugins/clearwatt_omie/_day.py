"""A day of OMIE's bids, as a market."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from clearwatt.api import ImportedMarket

SIDES = {"V": "sell", "C": "buy"}


def day_market(
    title: str,
    tables: Mapping[str, pd.DataFrame],
    quarter_hourly: bool,
    notes: Mapping[str, object],
    settings: str = "  pricing: uniform",
) -> ImportedMarket:
    """`notes` says of each note whether it holds. `settings` go on from within `auction`."""
    auction = f"auction:\n  period_length: {'15min' if quarter_hourly else '1h'}\n"
    return ImportedMarket(title, tables, auction + settings, [note for note, holds in notes.items() if holds])
