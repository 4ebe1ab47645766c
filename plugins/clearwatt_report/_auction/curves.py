"""Supply and demand curves of single periods."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_report._chart import Chart, Mark, Points, Reference, Steps
from clearwatt_report._numbers import readable

_MOST_NAMED = 12
_OUT_OF_ORDER = "The market's other rules took some steps out of merit order."


def curves(inputs: Inputs, result: Result) -> Iterator[Chart]:
    """For the periods in which the most and the least was sold."""
    dispatch = result.tables["dispatch"]
    sold = dispatch["mw"].clip(lower=0).groupby(dispatch["period"], sort=False).sum()
    if len(sold) <= 2:
        yield from (_curves(inputs, result, period, "") for period in sold.index)
    else:
        chosen = {sold.idxmax(): " (most sold)"}
        chosen.setdefault(sold.idxmin(), " (least sold)")
        yield from (_curves(inputs, result, period, remark) for period, remark in chosen.items())


def _curves(inputs: Inputs, result: Result, period: str, remark: str) -> Chart:
    offers, bids = (_steps(inputs, result, period, side) for side in ("sell", "buy"))
    demand = inputs.tables["demand"]
    fixed = float(demand.numbers("mw")[demand.labels("period") == period].sum())
    prices = _rows(result, "prices", period).query("product == 'energy'")["price"].dropna().to_numpy(float)
    volume = float(offers["accepted_mw"].sum())
    marks: list[Mark] = (
        [Steps("supply", np.cumsum([0, *offers["mw"]]), offers["price"])] if len(offers) else []
    )
    if 0 < len(offers) <= _MOST_NAMED:
        marks.append(Points("supply", offers["mw"].cumsum() - offers["mw"], offers["price"], offers["unit"]))
    if len(bids):
        every = np.concatenate([offers["price"], bids["price"], prices])
        top, foot = every.max() + 0.15 * np.ptp(every), min(every.min(), 0)
        edges = fixed + np.cumsum([0, 0, *bids["mw"]])
        marks.append(Steps("demand", edges, [top if fixed else bids["price"].max(), *bids["price"], foot]))
    else:
        marks.append(Reference("demand", x=fixed))
    if len(prices) and np.ptp(prices) < 1e-6:
        name = f"cleared: {readable(volume)} MW at {readable(prices[0])}"
        marks.append(Points(name, [volume], prices[:1]))
    elif len(prices):
        name = f"cleared: {readable(volume)} MW at {readable(prices.min())} to {readable(prices.max())}"
        marks.append(Points(name, [volume] * 2, [prices.min(), prices.max()]))
    limits = _near_the_crossing(pd.concat([offers, bids]), prices)
    caption = [_OUT_OF_ORDER] * _is_out_of_order(offers) + ["Extreme prices are off the chart."] * bool(
        limits
    )
    title = f"Supply and demand, period {period}{remark}"
    return Chart(title, marks, "MW", "price per MWh", " ".join(caption), y_limits=limits)


def _rows(result: Result, table: str, period: str) -> pd.DataFrame:
    return result.tables[table][result.tables[table]["period"] == period]


def _steps(inputs: Inputs, result: Result, period: str, side: str) -> pd.DataFrame:
    """One side's steps in merit order, each cut to what its unit's limit leaves room for."""
    steps = _rows(result, "awards", period)
    steps = steps[(steps["side"] == side) & (steps["product"] == "energy")]
    if side == "sell" and "contracts" in result.tables:
        contracts = _rows(result, "contracts", period)
        steps = pd.concat([steps, contracts.assign(price=0.0, accepted_mw=contracts["scheduled_mw"])])
    steps = steps.sort_values("price", ascending=side == "sell", kind="stable", ignore_index=True)
    capacity = steps["unit"].map(_capacities(inputs, period))
    room = capacity.astype(float).fillna(np.inf) - (steps.groupby("unit")["mw"].cumsum() - steps["mw"])
    steps = steps.assign(mw=np.maximum(np.minimum(steps["mw"], room), steps["accepted_mw"]))
    return steps.loc[steps["mw"] > 0, ["unit", "mw", "price", "accepted_mw"]]


def _capacities(inputs: Inputs, period: str) -> pd.Series:
    units = inputs.tables["units"]
    most = pd.Series(units.numbers("max_mw"), units.labels("unit"))
    if "commitment" in (section.name for section in inputs.document.sections):
        limits = inputs.tables["unit_limits"]
        now = pd.Series(limits.numbers("max_mw"), limits.labels("unit"))[limits.labels("period") == period]
        return pd.concat([most, now]).groupby(level=0).min()
    return most


def _is_out_of_order(offers: pd.DataFrame) -> bool:
    passed_over = offers["price"][offers["accepted_mw"] < offers["mw"] - 1e-6]
    return bool(passed_over.min() < offers["price"][offers["accepted_mw"] > 1e-6].max())


def _near_the_crossing(steps: pd.DataFrame, prices: Floats) -> tuple[float, float] | None:
    """Limits that leave out bids at a cap or floor, where these would flatten all the rest."""
    if not len(prices) or not len(steps):
        return None
    levels = np.unique([*steps["price"], prices.min(), prices.max()])
    scale = max(
        float(np.median(np.abs(prices))), float(np.quantile(np.abs(levels), 0.5, method="lower")), 1.0
    )
    if np.abs(levels).max() <= 6 * scale:
        return None
    return float(max(min(levels[0], 0), -3 * scale) - 0.1 * scale), 3 * scale
