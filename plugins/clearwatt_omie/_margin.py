"""Matched steps alone leave the price anywhere between the dearest offer and the cheapest bid among them."""

from __future__ import annotations

import pandas as pd

_SMALLEST_MW = 0.05
_PERIODS_NAMED = 10


def with_marginal_bids(matched: pd.DataFrame, offered: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, bool]]:
    """Adds the unmatched part of a buyer's bid where it holds the price up, and tells of what stays open."""
    added, unsure = [], []
    for period, steps in matched.groupby("period"):
        offers = offered[offered["period"] == period]
        sold, bought = (steps[steps["side"] == side] for side in ("sell", "buy"))
        low, high = sold["price"].max(), bought["price"].min()
        bids = _unmatched(offers, steps, "buy")
        bids = bids[(bids.index > low) & (bids.index <= high)]
        if len(bids):
            price = bids.index.max()
            like = offers[(offers["side"] == "buy") & (offers["price"] == price)].tail(1)
            added.append(like.assign(mw=round(bids[price], 6)))
        is_pinned = (high in bids.index) != (low in _unmatched(offers, steps, "sell").index and not len(bids))
        is_balanced = abs(sold["mw"].sum() - bought["mw"].sum()) < _SMALLEST_MW
        if low != high and not (is_pinned and is_balanced and low < high):
            unsure.append(f"{period} ({low:g} to {high:g})" if low < high else str(period))
    named = ", ".join(unsure[:_PERIODS_NAMED]) + ", ..." * (len(unsure) > _PERIODS_NAMED)
    notes = {
        f"A buyer sets the price in {len(added)} of the periods, so the unmatched part of its bid is "
        "added.": bool(added),
        f"The curves do not fix the price of these periods, so it may differ from OMIE's: {named}.": bool(
            unsure
        ),
    }
    return pd.concat([matched, *added]), notes


def _unmatched(offered: pd.DataFrame, matched: pd.DataFrame, side: str) -> pd.Series:
    """The MW at each price that were offered and not matched."""
    every, taken = (steps[steps["side"] == side].groupby("price")["mw"].sum() for steps in (offered, matched))
    left = every.sub(taken, fill_value=0)
    return left[left > _SMALLEST_MW]
