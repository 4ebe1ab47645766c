"""A day of OMIE's bids, as a market folder."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from clearwatt.api import table_to_csv

SIDES = {"V": "sell", "C": "buy"}


@dataclass(frozen=True)
class Day:
    title: str
    bids: pd.DataFrame
    quarter_hourly: bool
    notes: tuple[str, ...]
    """What was converted or left out."""
    other_tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    settings: str = "  pricing: uniform"
    """The rest of the market file, from within `auction` on."""

    def files(self) -> dict[str, bytes | str]:
        comments = [line for note in (self.title, *self.notes) for line in textwrap.wrap(note, 100)]
        tables = {"bids": self.bids, **self.other_tables}
        market = [
            *(f"# {line}" for line in comments),
            "data:",
            *(f"  {name}: {name}.csv" for name in tables),
            "auction:",
            f"  period_length: {'15min' if self.quarter_hourly else '1h'}",
            self.settings,
        ]
        files = {f"{name}.csv": table_to_csv(table) for name, table in tables.items()}
        return {"market.yaml": "\n".join(market) + "\n", **files}
