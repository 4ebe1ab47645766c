"""Checks a bid file against a market, for `clearwatt check`."""

from __future__ import annotations

from pathlib import Path

from clearwatt import Market
from clearwatt.api import Mistake, read_file, read_table


def check_bid_file(market: Market, path: Path) -> list[Mistake]:
    """A market with a `schedule` takes dropped files, which the daemon's own check reads."""
    if "schedule" in market.document.settings:
        return []
    bids = read_table(read_file(path), str(path), market.schemas["bids"], market.read_options("bids"))
    return list(market.with_tables(bids=bids).inputs().warnings)
