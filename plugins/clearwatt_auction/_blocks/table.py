"""The `blocks` table, and the table `block_orders` that is derived from it, with one row for each block."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from clearwatt.api import Column, Inputs, Mistakes, Table, TableSchema, suggest
from clearwatt_auction._standing import one_row_a_period
from clearwatt_auction._tables import PERIOD, SIDE, UNIT

_BLOCK = Column("block", "text", required=True, refers_to="block", summary="The block's name.")
_MIN_SHARE = Column(
    "min_share", minimum=0, maximum=1, summary="The least share that may be accepted. Blank is all of it."
)

BLOCKS = TableSchema(
    "blocks",
    (
        _BLOCK,
        UNIT,
        PERIOD,
        SIDE,
        Column("mw", required=True, minimum=0, measured_in="MW", summary="The block's power in this period."),
        Column("price", required=True, measured_in="money/MWh", summary="The price asked or bid."),
        _MIN_SHARE,
        Column("parent", "text", summary="A block that must be accepted to at least the same share."),
        Column("exclusive_group", "text", summary="At most one block of a group is accepted."),
    ),
    rows="block_row",
    summary="Block orders, with a row for each block and period.",
)

_ORDERS = TableSchema(
    "block_orders",
    (
        _BLOCK,
        UNIT,
        SIDE,
        _MIN_SHARE,
        Column("parent", "text", refers_to="block"),
        Column("exclusive_group", "text", refers_to="exclusive_group"),
    ),
    index=("block",),
)


def prepare_blocks(inputs: Inputs) -> Inputs:
    blocks = inputs.tables["blocks"]
    if not len(blocks):
        return inputs
    orders = _orders(blocks)
    _refuse_wrong_links(blocks, orders, inputs.tables["units"])
    orders = orders.fillna({"min_share": 1.0, "parent": "", "exclusive_group": ""}).reset_index()
    return inputs.with_tables(
        one_row_a_period(blocks, "block", inputs.sets["period"]),
        Table.derived(_ORDERS, {name: orders[name].to_numpy() for name in orders}),
    )


def _orders(blocks: Table) -> pd.DataFrame:
    """What holds for a block as a whole. It may be written in any of its rows, or in all of them alike."""
    cells = pd.DataFrame(
        {name: blocks.labels(name) for name in ("block", "unit", "side", "parent", "exclusive_group")},
        dtype=object,
    )
    cells = cells.where(cells != "").assign(min_share=blocks.numbers("min_share"))
    orders, mistakes = cells.groupby("block").first(), Mistakes()
    for name in orders:
        differs = cells[name].notna() & (cells[name] != orders[name].loc[cells["block"]].to_numpy())
        mistakes.extend(
            blocks.mistakes(differs, name, f"an earlier row of the same block has another `{name}`")
        )
    mistakes.raise_if_any()
    return orders


def _refuse_wrong_links(blocks: Table, orders: pd.DataFrame, units: Table) -> None:
    names, parents, mistakes = blocks.labels("block"), blocks.labels("parent"), Mistakes()
    unknown = (parents != "") & (orders.index.get_indexer(pd.Index(parents, dtype=object)) < 0)
    if unknown.any():
        hint = suggest(parents[unknown][0], orders.index)
        mistakes.extend(
            blocks.mistakes(unknown, "parent", lambda row: f"there is no block `{row.parent}`", hint)
        )
        mistakes.raise_if_any()
    try:
        TopologicalSorter({child: [parent] for child, parent in orders["parent"].dropna().items()}).prepare()
    except CycleError as error:
        circle = " -> ".join(reversed(error.args[1]))
        in_circle = np.isin(names, error.args[1]) & (parents != "")
        mistakes.extend(blocks.mistakes(in_circle, "parent", f"a block descends from itself: {circle}")[:1])
    owners = {
        unit: f"owner {owner}" if owner else f"unit {unit}"
        for unit, owner in zip(units.labels("unit"), units.labels("owner"), strict=True)
    }
    owner = orders["unit"].map(owners)
    linked_owners = {
        "parent": owner.reindex(orders["parent"]).to_numpy(),
        "exclusive_group": owner.groupby(orders["exclusive_group"]).transform("first").to_numpy(),
    }
    for column, linked in linked_owners.items():
        foreign = np.isin(names, orders.index[owner.to_numpy() != linked]) & (blocks.labels(column) != "")
        hint = "link only blocks of one unit, or of units with the same `owner`"
        mistakes.extend(
            blocks.mistakes(foreign, column, f"`{column}` links blocks of different owners", hint)
        )
    mistakes.raise_if_any()
