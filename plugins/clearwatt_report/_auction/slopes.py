"""The curve of steps whose price runs from `price` to `price_to`. Here prices rise, as those of offers do."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt.api import Floats


def has_slopes(steps: pd.DataFrame) -> bool:
    return bool((steps["price_to"] != steps["price"]).any())


def corners(steps: pd.DataFrame) -> tuple[Floats, Floats]:
    """The MW and the price at each corner of the curve. Steps whose prices overlap add up."""
    first, last, mw = (steps[name].to_numpy(float) for name in ("price", "price_to", "mw"))
    prices = np.unique([first, last])

    def at(ends: Floats, amounts: Floats) -> Floats:
        return np.bincount(prices.searchsorted(ends), amounts, len(prices)).astype(float)

    rates = np.divide(mw, last - first, out=np.zeros(len(mw)), where=last > first)
    between = np.cumsum(at(first, rates) - at(last, rates))[:-1] * np.diff(prices)
    gains = np.column_stack([np.append(0.0, between), at(first, mw * (last == first))]).ravel()
    return np.cumsum(gains), np.repeat(prices, 2)


def mw_up_to(steps: pd.DataFrame, price: float) -> pd.Series:
    """How much of each step costs no more than a price."""
    share = (price - steps["price"]) / (steps["price_to"] - steps["price"])
    return steps["mw"] * share.fillna(1.0).clip(0, 1)


def price_at(steps: pd.DataFrame, mw: pd.Series) -> pd.Series:
    """The price that each step has reached after some MW."""
    return steps["price"] + (steps["price_to"] - steps["price"]) * (mw / steps["mw"]).fillna(0.0)


def cut_to(steps: pd.DataFrame, capacity: pd.Series) -> pd.DataFrame:
    """With each step cut to what its unit's capacity leaves room for. They must be in order of price."""
    mw, units = steps["mw"].astype(float), steps["unit"]
    is_sloped = units.isin(units[steps["price_to"] != steps["price"]])
    for _, own in steps[is_sloped & (mw.groupby(units).transform("sum") > capacity)].groupby("unit"):
        mw[own.index] = mw_up_to(own, np.interp(capacity[own.index[0]], *corners(own)))
    room = capacity - (mw.groupby(units).cumsum() - mw)
    mw = mw.clip(upper=room).clip(lower=steps["accepted_mw"])
    return steps.assign(mw=mw, price_to=price_at(steps, mw))[mw > 0]
