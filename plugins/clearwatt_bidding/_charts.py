"""Charts of profit against bid, of the best bids, of market power and of best responses."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_bidding._settings import BiddingSettings
from clearwatt_report.api import Bars, Chart, Line, Points, Steps


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    tables, method, by = result.tables, inputs.document.method, inputs.settings(BiddingSettings).by
    if method == "bid":
        if "bid_ranges" in tables:
            yield _profit_against_bid(tables["bid_ranges"], tables["best_bids"], float(result.objective or 0))
        if tables["best_bids"]["period"].nunique() > 1:
            yield _bids_by_period(tables["best_bids"], tables["prices"])
    elif method == "market_power":
        screen = tables["market_power"]
        marks = [Bars(name, screen[by], screen[column]) for name, column in _SCREEN.items()]
        yield Chart("Market power", marks, y_label="Money", horizontal=True)
    elif method == "best_responses" and len(tables["turns"]):
        turns = tables["turns"].groupby(by, sort=False)
        lines = [Line(str(unit), own["round"], own["mean_bid"]) for unit, own in turns]
        yield Chart("Best responses", lines, "Round", "Mean bid per MWh")


_SCREEN = {
    "Profit at cost": "profit_at_cost",
    "Best profit": "best_profit",
    "Buyers pay more": "buyers_pay_more",
}


def _profit_against_bid(ranges: pd.DataFrame, bids: pd.DataFrame, profit: float) -> Chart:
    """Of several prices, it shows the one that makes the most difference."""
    slots = ranges.assign(unit=ranges.get("unit", bids["unit"][0])).groupby(
        ["unit", "period", "block"], sort=False
    )
    unit, period, block = (profit - slots["profit_at_low"].min()).idxmax()
    shown = slots.get_group((unit, period, block))
    gaps = np.full(len(shown), np.nan)
    x = np.column_stack([shown["low"], shown["high"], shown["high"]]).ravel()
    y = np.column_stack([shown["profit_at_low"], shown["profit"], gaps]).ravel()
    best = bids["price"][(bids["unit"] == unit) & (bids["period"] == period) & (bids["block"] == block)]
    place = f"{unit} in period {period}" + (f", block {block}" if bids["block"].max() > 1 else "")
    caption = "The profit jumps where the operator changes its schedule."
    if len(bids) > 1:
        caption += f" This is the bid for {place}, which matters most; the others stay at their best."
    marks: list[Line | Points] = [Line("Profit", x, y), Points("Best bid", best, [profit])]
    return Chart("Profit against bid", marks, "Bid per MWh", "Profit", caption)


def _bids_by_period(bids: pd.DataFrame, prices: pd.DataFrame) -> Chart:
    several = bids["block"].max() > 1
    marks: list[Steps | Points] = [
        Points(f"Bid of {unit}" + (f" for block {block}" if several else ""), own["period"], own["price"])
        for (unit, block), own in bids.groupby(["unit", "block"], sort=False)
    ]
    energy = prices[prices["product"] == "energy"]
    if not energy["period"].duplicated().any():
        marks.insert(0, Steps("Market price", energy["period"], energy["price"]))
    return Chart("Best bids", marks, "Period", "Price per MWh")
