"""The few figures of each period by which variants are compared."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Inputs, tidy

FIGURES = ("price", "lowest_price", "highest_price", "sold_mwh", "unserved_mwh")
SECURITY_FIGURES = ("reserved_mwh", "shortfall_cost", "overload_mwh", "outage_overload_mwh")
"""These are shown only where some variant has them."""


def period_figures(result: Result, periods: Sequence[str], hours: float) -> pd.DataFrame:
    """`price` is the mean paid for a MWh of accepted offers, which means something under every rule."""
    prices = standard_table(result, "prices", "product", "price")
    prices = prices[prices["product"] == "energy"].astype({"price": float}).groupby("period")["price"]
    awards = standard_table(result, "awards", "side", "product", "accepted_mw", "paid_price")
    sold = awards[(awards["side"] == "sell") & (awards["product"] == "energy") & (awards["accepted_mw"] > 0)]
    sold = sold.assign(money=sold["accepted_mw"] * sold["paid_price"].astype(float))
    sums = sold.groupby("period")[["money", "accepted_mw"]].sum().astype(float)
    figures = pd.DataFrame(index=pd.Index(periods, name="period"))
    figures["price"] = (sums["money"] / sums["accepted_mw"]).combine_first(prices.mean())
    figures["lowest_price"], figures["highest_price"] = prices.min(), prices.max()

    def total(table: str, *columns: str) -> Floats:
        if not len(result.tables.get(table, ())):
            return np.zeros(len(periods))
        rows = standard_table(result, table, *columns)
        amounts = pd.Series(rows[list(columns)].to_numpy(float).clip(min=0).sum(axis=1), rows["period"])
        return np.asarray(amounts.groupby(level=0).sum().reindex(figures.index, fill_value=0.0))

    figures = figures.assign(
        sold_mwh=hours * total("dispatch", "mw"),
        unserved_mwh=hours * total("unserved", "mw"),
        reserved_mwh=hours * total("capacity", "availability_mw", "reserve_mw"),
        shortfall_cost=total("unmet_requirements", "cost"),
        overload_mwh=hours * total("overloads", "excess_mw"),
        outage_overload_mwh=hours * total("outage_overloads", "excess_mw"),
    )
    return pd.DataFrame(tidy(figures, 6), figures.index, figures.columns).reset_index()


def hours_of(inputs: Inputs) -> float:
    hours = inputs.parameters.get("period_hours")
    return float(hours.values) if hours else 1.0


def has_local_days(inputs: Inputs) -> bool:
    """Whether each period is a day on a local clock, and so is not always as long as the others."""
    settings = inputs.document.settings
    is_daily = getattr(settings.get("schedule"), "every", None) == timedelta(days=1)
    return is_daily and getattr(settings.get("auction"), "period_length", None) is None


def standard_table(result: Result, name: str, *columns: str) -> pd.DataFrame:
    """It has no rows if the market has no auction, or if a user's variable has taken its name."""
    table, wanted = result.tables.get(name, pd.DataFrame()), ["period", *columns]
    return table[wanted] if set(wanted) <= set(table) else pd.DataFrame(columns=wanted)
