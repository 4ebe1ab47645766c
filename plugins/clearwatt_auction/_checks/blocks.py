"""Blocks within their shares, their links and their groups, and listed if rejected in the money."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt_auction._checks.published import Published
from clearwatt_auction._checks.view import each
from clearwatt_auction._other_rules import is_changed

_RESIDUE = 1e-6


def faults(published: Published) -> Iterator[str]:
    inputs = published.inputs
    if not len(inputs.tables["blocks"]):
        return
    orders, share = inputs.tables["block_orders"], published.block_shares
    parent, group = (inputs.codes("block_orders", name) for name in ("parent", "exclusive_group"))
    taken = share > _RESIDUE
    used = np.bincount(group + 1, share if published.settings.exclusive_groups == "shares" else taken)[
        group + 1
    ]
    rules = [
        ("block_share", (share < -_RESIDUE) | (share > 1 + _RESIDUE), "which is no share"),
        ("block_min_share", taken & (share < orders.numbers("min_share") - _RESIDUE), "below its minimum"),
        ("block_needs_parent", (parent >= 0) & (share > share[parent] + _RESIDUE), "above its parent's"),
        (
            "block_exclusive_group",
            (group >= 0) & taken & (used > 1 + _RESIDUE),
            "beside another of its group",
        ),
    ]
    names = orders.labels("block")
    for rule, wrong, why in rules:
        if not is_changed(inputs, rule, "block_accepted", "block_needs_acceptance"):
            yield from each(wrong, lambda b, why=why: f"block `{names[b]}` has the share {share[b]:g}, {why}")
    if (prices := published.unit_prices) is not None:
        rows, status = published.blocks, published.cells("blocks", "status")
        margin = np.where(rows.mw > 0, rows.sign * (prices[rows.unit, rows.period] - rows.price), 0.0)
        gain = np.bincount(inputs.codes("blocks", "block"), margin * rows.mw * published.hours)
        expected = np.select([share > 0, gain > 0.005], ["accepted", "rejected_in_the_money"], "rejected")
        mislabelled = (status != expected) & ~np.isclose(gain, 0.005)
        yield from each(mislabelled, lambda b: f"block `{names[b]}` is `{expected[b]}`, not `{status[b]}`")
