"""Checks a bid file against a market, for `clearwatt check`."""

from __future__ import annotations

from pathlib import Path

from clearwatt import Market
from clearwatt.api import Mistake, read_file, read_table
from clearwatt.hooks import RECEIVES_DATA


def check_bid_file(market: Market, path: Path) -> list[Mistake]:
    """A market that receives files while it runs has its own check of them."""
    if any(RECEIVES_DATA in section.traits for section in market.document.sections):
        return []
    bids = read_table(read_file(path), str(path), market.schemas["bids"], market.read_options("bids"))
    return list(market.with_tables(bids=bids).inputs().warnings)
