"""What may be shown of a result to anyone: prices, dispatch, and curves too coarse to give a bid away."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import Result
from clearwatt.api import tidy
from clearwatt_daemon._ledger.records import PeriodSummary

_BANDS = 12


def summarize(result: Result) -> tuple[PeriodSummary, ...]:
    prices, dispatch = (
        standard_columns(result, "prices", "product", "price"),
        standard_columns(result, "dispatch", "mw"),
    )
    periods, price = prices["period"], prices["price"].astype(float)
    known = (prices["product"] == "energy") & ~np.isnan(price)
    sold_in, sold = dispatch["period"], dispatch["mw"].astype(float).clip(min=0)
    summaries = []
    for period in dict.fromkeys(periods):
        found = price[known & (periods == period)]
        mean, low, high = (tidy(f(found)) if found.size else None for f in (np.mean, np.min, np.max))
        sold_mw = tidy(sold[sold_in == period].sum())
        summaries.append(PeriodSummary(period=period, price=mean, low=low, high=high, sold_mw=sold_mw))
    return tuple(summaries)


def public_view(result: Result, summary: tuple[PeriodSummary, ...]) -> bytes:
    steps = standard_columns(result, "awards", "side", "product", "mw", "price", "accepted_mw")
    curves = [
        _curves(row, steps, (steps["period"] == row.period) & (steps["product"] == "energy"))
        for row in summary
    ]
    dispatch = standard_rows(result, "dispatch", "unit", "mw")
    units = [{"period": period, "unit": unit, "mw": mw} for period, unit, mw in dispatch]
    return json.dumps({"prices": price_rows(result), "dispatch": units, "curves": curves}).encode()


def price_rows(result: Result) -> list[dict[str, Any]]:
    """There are none if a user's variable has taken the table's name."""
    prices = result.tables["prices"]
    is_standard = {"period", "product", "price"} <= set(prices)
    rows: list[dict[str, Any]] = Result("optimal", tables={"prices": prices}).to_dict()["tables"]["prices"]
    return rows if is_standard else []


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


def standard_columns(result: Result, table: str, *columns: str) -> dict[str, NDArray[Any]]:
    """A standard table, or no rows if a user's variable has taken its name."""
    names, frame = ["period", *columns], result.tables.get(table, pd.DataFrame())
    is_standard = set(names) <= set(frame)
    return {name: frame[name].to_numpy() if is_standard else np.zeros(0, dtype=object) for name in names}


def standard_rows(result: Result, table: str, *columns: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(cells.tolist() for cells in standard_columns(result, table, *columns).values()), strict=True)
