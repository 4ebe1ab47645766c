"""A day of OMIE's bids, as a market folder."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass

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

    def files(self) -> dict[str, bytes | str]:
        comments = [line for note in (self.title, *self.notes) for line in textwrap.wrap(note, 100)]
        market = [
            *(f"# {line}" for line in comments),
            "data:",
            "  bids: bids.csv",
            "auction:",
            f"  period_length: {'15min' if self.quarter_hourly else '1h'}",
            "  pricing: uniform",
        ]
        return {"market.yaml": "\n".join(market) + "\n", "bids.csv": table_to_csv(self.bids)}
