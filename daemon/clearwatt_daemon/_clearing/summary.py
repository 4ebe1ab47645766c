"""What may be shown of a result to anyone: prices, dispatch, and curves too coarse to give a bid away."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import tidy
from clearwatt_daemon._ledger.records import PeriodSummary

_BANDS = 12


def summarize(result: Result) -> tuple[PeriodSummary, ...]:
    prices, dispatch = _standard(result, "prices", "product", "price"), _standard(result, "dispatch", "mw")
    periods, price = prices["period"].to_numpy(), prices["price"].to_numpy(dtype=float)
    known = (prices["product"].to_numpy() == "energy") & ~np.isnan(price)
    sold_in, sold = dispatch["period"].to_numpy(), dispatch["mw"].to_numpy(dtype=float).clip(min=0)
    summaries = []
    for period in dict.fromkeys(periods):
        found = price[known & (periods == period)]
        mean, low, high = (tidy(f(found)) if found.size else None for f in (np.mean, np.min, np.max))
        sold_mw = tidy(sold[sold_in == period].sum())
        summaries.append(PeriodSummary(period=period, price=mean, low=low, high=high, sold_mw=sold_mw))
    return tuple(summaries)


def public_view(result: Result, summary: tuple[PeriodSummary, ...]) -> bytes:
    awards = _standard(result, "awards", "side", "product", "mw", "price", "accepted_mw")
    steps = {name: awards[name].to_numpy() for name in awards}
    curves = [
        _curves(row, steps, (steps["period"] == row.period) & (steps["product"] == "energy"))
        for row in summary
    ]
    dispatch = _standard(result, "dispatch", "unit", "mw").to_dict("records")
    return json.dumps({"dispatch": dispatch, "curves": curves}).encode()


def _curves(row: PeriodSummary, steps: dict[str, Any], in_period: Any) -> dict[str, Any]:
    """The MW offered and wanted at round prices. These depend on the clearing price alone, not on any bid."""
    sells, buys = (in_period & (steps["side"] == side) for side in ("sell", "buy"))
    fixed = max(steps["accepted_mw"][sells].sum() - steps["accepted_mw"][buys].sum(), 0)
    levels = _round_prices(row.price or 0.0)
    mw, price = steps["mw"], steps["price"]
    return {
        "period": row.period,
        "price": levels,
        "supply_mw": [tidy(mw[sells & (price <= level)].sum(), 3) for level in levels],
        "demand_mw": [tidy(fixed + mw[buys & (price >= level)].sum(), 3) for level in levels],
    }


def _round_prices(price: float) -> list[float]:
    least_width = 2 * max(abs(price), 1) / _BANDS
    power = 10.0 ** math.floor(math.log10(least_width))
    width = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least_width)
    first = 0 if price > 0 else -_BANDS // 2
    return [tidy(width * number) for number in range(first, first + _BANDS + 1)]


def _standard(result: Result, table: str, *columns: str) -> pd.DataFrame:
    """A standard table, or no rows if a user's variable has taken its name."""
    names, frame = ["period", *columns], result.tables[table]
    return frame[names] if set(names) <= set(frame) else pd.DataFrame(columns=names)
