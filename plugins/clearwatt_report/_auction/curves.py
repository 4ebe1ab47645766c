"""Supply and demand curves of single periods."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_report._auction.slopes import corners, cut_to, has_slopes, mw_up_to, price_at
from clearwatt_report._chart import Chart, Line, Mark, Points, Reference, Steps
from clearwatt_report._numbers import readable

_MOST_NAMED = 12
_ENDS = ["price", "price_to"]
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
    levels = np.concatenate([offers[_ENDS], -bids[_ENDS]], axis=None)
    marks = [
        *_supply(offers),
        _demand(bids, fixed, np.append(levels, prices)) if len(bids) else Reference("demand", x=fixed),
    ]
    if len(prices) and np.ptp(prices) < 1e-6:
        name = f"cleared: {readable(volume)} MW at {readable(prices[0])}"
        marks.append(Points(name, [volume], prices[:1]))
    elif len(prices):
        name = f"cleared: {readable(volume)} MW at {readable(prices.min())} to {readable(prices.max())}"
        marks.append(Points(name, [volume] * 2, [prices.min(), prices.max()]))
    limits = _near_the_crossing(levels, prices)
    caption = [_OUT_OF_ORDER] * _is_out_of_order(offers) + ["Extreme prices are off the chart."] * bool(
        limits
    )
    title = f"Supply and demand, period {period}{remark}"
    return Chart(title, marks, "MW", "price per MWh", " ".join(caption), y_limits=limits)


def _supply(offers: pd.DataFrame) -> Iterator[Mark]:
    if has_slopes(offers):
        yield Line("supply", *corners(offers))
    elif len(offers):
        yield Steps("supply", np.cumsum([0, *offers["mw"]]), offers["price"])
    if 0 < len(offers) <= _MOST_NAMED:
        starts = [mw_up_to(offers[:place], price).sum() for place, price in enumerate(offers["price"])]
        yield Points("supply", starts, offers["price"], offers["unit"])


def _demand(bids: pd.DataFrame, fixed: float, levels: Floats) -> Mark:
    """It comes down from above all prices if some demand is fixed, and ends at the foot of the chart."""
    prices, foot = -bids["price"], min(levels.min(), 0)
    top = levels.max() + 0.15 * np.ptp(levels) if fixed else prices.max()
    if has_slopes(bids):
        mw, mirrored = corners(bids)
        return Line("demand", fixed + np.array([0, *mw, mw[-1]]), [top, *-mirrored, foot])
    return Steps("demand", fixed + np.cumsum([0, 0, *bids["mw"]]), [top, *prices, foot])


def _rows(result: Result, table: str, period: str) -> pd.DataFrame:
    return result.tables[table][result.tables[table]["period"] == period]


def _steps(inputs: Inputs, result: Result, period: str, side: str) -> pd.DataFrame:
    """One side's steps in merit order, cut to their units' limits. The prices of bids to buy are negated."""
    steps = _rows(result, "awards", period)
    steps = steps[(steps["side"] == side) & (steps["product"] == "energy")]
    if side == "sell" and "contracts" in result.tables:
        contracts = _rows(result, "contracts", period)
        steps = pd.concat([steps, contracts.assign(price=0.0, accepted_mw=contracts["scheduled_mw"])])
    steps = steps.reindex(columns=["unit", "mw", *_ENDS, "accepted_mw"]).reset_index(drop=True)
    steps[_ENDS] = steps[_ENDS].astype(float).ffill(axis=1) * (1 if side == "sell" else -1)
    steps = steps.sort_values("price", kind="stable", ignore_index=True)
    return cut_to(steps, steps["unit"].map(_capacities(inputs, period)).astype(float).fillna(np.inf))


def _capacities(inputs: Inputs, period: str) -> pd.Series:
    units = inputs.tables["units"]
    most = pd.Series(units.numbers("max_mw"), units.labels("unit"))
    if inputs.has("commitment"):
        limits = inputs.tables["unit_limits"]
        now = pd.Series(limits.numbers("max_mw"), limits.labels("unit"))[limits.labels("period") == period]
        return pd.concat([most, now]).groupby(level=0).min()
    return most


def _is_out_of_order(offers: pd.DataFrame) -> bool:
    taken = offers["accepted_mw"]
    reached = price_at(offers, taken)
    return bool(reached[taken < offers["mw"] - 1e-6].min() < reached[taken > 1e-6].max() - 1e-5)


def _near_the_crossing(levels: Floats, prices: Floats) -> tuple[float, float] | None:
    """Limits that leave out bids at a cap or floor, where these would flatten all the rest."""
    if not len(prices) or not len(levels):
        return None
    levels = np.unique([*levels, prices.min(), prices.max()])
    scale = max(
        float(np.median(np.abs(prices))), float(np.quantile(np.abs(levels), 0.5, method="lower")), 1.0
    )
    if np.abs(levels).max() <= 6 * scale:
        return None
    return float(max(min(levels[0], 0), -3 * scale) - 0.1 * scale), 3 * scale
