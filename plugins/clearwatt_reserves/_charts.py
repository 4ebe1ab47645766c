"""The reserves' charts in a report. The auction's own show each price over time."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_report.api import Bars, Chart, Steps
from clearwatt_reserves._products import products_of


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    held, prices = result.tables.get("reserves", pd.DataFrame()), result.tables.get("prices", pd.DataFrame())
    periods = list(inputs.sets["period"])
    if {"period", "product", "price"} <= set(prices):
        yield from _prices(
            prices[prices["product"].isin(products_of(inputs))].dropna(subset="price"), periods
        )
    if not {"unit", "period", "product", "mw"} <= set(held):
        return
    for product, rows in held.groupby("product"):
        title, largest = f"Who holds {product}", rows.groupby("unit")["mw"].sum().sort_values(ascending=False)
        if len(periods) == 1:
            yield Chart(title, [Bars(str(product), largest.index, largest)], "", "MW", horizontal=True)
        else:
            grid = rows.pivot_table("mw", "period", "unit").reindex(periods)
            marks = [Bars(unit, periods, grid[unit]) for unit in largest.index]
            title += f": {largest.index[0]} alone" * (len(marks) == 1)
            yield Chart(title, marks, "period", "MW", stacked=True)


def _prices(prices: pd.DataFrame, periods: list[str]) -> Iterator[Chart]:
    if prices.empty:
        return
    spans = prices.astype({"price": float}).groupby(["product", "period"])["price"]
    highest = spans.max().unstack().reindex(columns=periods)
    caption = "Where zones differ, this is the highest." if (spans.max() > spans.min()).any() else ""
    title, unit = "Price of each reserve product", "price per MW and hour"
    if len(periods) == 1:
        yield Chart(
            title, [Bars("price", highest.index, highest[periods[0]])], "", unit, caption, horizontal=True
        )
    else:
        yield Chart(
            title,
            [Steps(str(name), periods, row) for name, row in highest.iterrows()],
            "period",
            unit,
            caption,
        )
