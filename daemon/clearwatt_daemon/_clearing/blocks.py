"""Block orders from participants. Replacing some rows would break a block, so they are kept by gate."""

from __future__ import annotations

from collections.abc import Collection

from clearwatt_daemon._clearing.periods import delivery_of
from clearwatt_daemon._clearing.rows import Row
from clearwatt_daemon._schedule.calendar import Calendar

BLOCK_KEYS = ("_delivery", "_sender")
_NAMES = ("block", "parent", "exclusive_group")


def with_block_keys(rows: list[Row], participant: str, calendar: Calendar) -> list[Row]:
    """A later file replaces all of the sender's blocks at each gate that it names."""
    return [
        {**row, "_delivery": delivery_of(row["period"], calendar), "_sender": participant} for row in rows
    ]


def blocks_in_market(rows: list[Row], participant: str, set_aside: Collection[str]) -> list[Row]:
    """Names gain the sender's, so that no one can join or break another's block. One of 0 MW is withdrawn."""
    kept = {row["block"] for row in rows if row["mw"]} | {row.get("parent") for row in rows}
    return [
        {
            name: f"{participant}/{cell}" if name in _NAMES else cell
            for name, cell in row.items()
            if name not in BLOCK_KEYS
        }
        for row in rows
        if row["block"] in kept and row["unit"] not in set_aside
    ]
