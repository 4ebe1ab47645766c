"""What OMIE's files have in common, and a day of its bids as a market."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from clearwatt import InputError
from clearwatt.api import ImportedMarket, ReadOptions, Table, TableSchema, read_file, read_table

SIDES = {"V": "sell", "C": "buy"}
MOST_HOURS = 25
QUARTERS = {f"H{number // 4 + 1}Q{number % 4 + 1}": number + 1 for number in range(4 * MOST_HOURS)}


def read_report(path: Path, schema: TableSchema, word: bytes, refusal: InputError) -> Table:
    """One of OMIE's files with semicolons, whose kind is known by a word in its header."""
    content = read_file(path)
    if word not in content[:5000].replace(b"\0", b"").lower():
        raise refusal
    options = ReadOptions(decimal="comma", date_order="dmy", encoding="latin-1")
    return read_table(content.rstrip().removesuffix(b"\n*"), str(path), schema, options)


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
