"""Prices, dispatch and settlement across the periods."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_report._auction.curves import curves
from clearwatt_report._chart import Bars, Chart, Mark, Steps
from clearwatt_report._drawing.condensing import MOST_SERIES
from clearwatt_report._numbers import readable

_COLUMNS = {
    "prices": {"period", "product", "price"},
    "dispatch": {"unit", "period", "mw"},
    "awards": {"unit", "period", "side", "product", "mw", "price", "accepted_mw"},
    "settlement": {"party", "item", "amount"},
}


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    """A method may leave a table out, and a user's variable may have taken its name."""
    has = {name for name, columns in _COLUMNS.items() if columns <= set(result.tables.get(name, ()))}
    if has >= {"prices", "dispatch", "awards"}:
        yield from curves(inputs, result)
    if "prices" in has:
        yield from _prices(result.tables["prices"])
    if "dispatch" in has and result.tables["dispatch"]["mw"].any():
        yield _dispatch(inputs, result.tables["dispatch"])
    if "settlement" in has and result.tables["settlement"]["amount"].any():
        yield _settlement(result.tables["settlement"])


def _prices(prices: pd.DataFrame) -> Iterator[Chart]:
    periods = pd.unique(prices["period"])
    place = next(iter(prices.columns.drop(list(_COLUMNS["prices"]))), "place")
    for product, rows in prices.dropna(subset="price").groupby("product", sort=False):
        places = rows[place].fillna("") if place in rows else pd.Series("", rows.index)
        title = f"Price of {product}"
        if len(periods) > 1:
            grid = rows.assign(at=places).pivot_table("price", "period", "at", sort=False).reindex(periods)
            if grid.nunique(axis=1).max() == 1:
                grid = grid.max(axis=1).to_frame("price")
            marks = [Steps(str(name), periods, series) for name, series in grid.items()]
            yield Chart(
                title + f" at each {place}" * (len(marks) > 1),
                marks,
                "period",
                "price per MWh",
                y_limits="usual",
            )
        elif rows["price"].nunique() > 1:
            rows = rows.sort_values("price", ascending=False, kind="stable")
            bars = Bars("price", places[rows.index], rows["price"])
            yield Chart(
                f"{title} at each {place}, dearest first", [bars], place, "price per MWh", y_limits="usual"
            )


def _dispatch(inputs: Inputs, dispatch: pd.DataFrame) -> Chart:
    periods, busy = pd.unique(dispatch["period"]), dispatch[dispatch["mw"] != 0]
    caption = "Purchases are negative." if (busy["mw"] < 0).any() else ""
    if len(periods) == 1:
        busy = busy.sort_values("mw", key=abs, ascending=False, kind="stable")
        return Chart(
            "Dispatch", [Bars("dispatch", busy["unit"], busy["mw"])], "", "MW", caption, horizontal=True
        )
    units = inputs.tables["units"]
    owners = busy["unit"].map(dict(zip(units.labels("unit"), units.labels("owner"), strict=True))).fillna("")
    by_owner = busy["unit"].nunique() > MOST_SERIES and owners.nunique() > 1
    names = owners.where(owners != "", busy["unit"]) if by_owner else busy["unit"]
    sums = busy["mw"].groupby([names, busy["mw"] > 0, busy["period"]], sort=False).sum()
    grid = sums.unstack().reindex(columns=periods)
    # The steadiest go at the bottom, so that the stack reads like a merit order.
    filled = grid.fillna(0).abs()
    grid = grid.loc[
        (filled.mean(axis=1) / filled.max(axis=1)).sort_values(ascending=False, kind="stable").index
    ]
    marks: list[Mark] = [Bars(name, periods, row) for (name, _), row in grid.iterrows()]
    return Chart("Dispatch" + " by owner" * by_owner, marks, "period", "MW", caption, stacked=True)


def _settlement(settlement: pd.DataFrame) -> Chart:
    amounts = settlement.pivot_table("amount", "party", "item", "sum", fill_value=0, sort=False).round(2)
    caption = "A positive amount is paid to the party."
    if len(amounts) > MOST_SERIES and "fixed_demand" in amounts:
        # It is as large as all the others together, and would flatten them.
        caption += f" Fixed demand, not drawn, pays {readable(-amounts.pop('fixed_demand').sum())}."
    size = amounts.abs().sum(axis=1)
    amounts = amounts.loc[size[size > 0].sort_values(ascending=False, kind="stable").index]
    marks = [Bars(item, amounts.index, column) for item, column in amounts.items() if column.any()]
    return Chart("Settlement", marks, "", "amount", caption, stacked=True, horizontal=True)
