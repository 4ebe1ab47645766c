"""The charts of a backtest's report."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt_backtest._output.comparison import Comparison
from clearwatt_report.api import Bars, Chart, Steps

_PARTIES_DRAWN = 12


def charts(comparison: Comparison) -> dict[str, list[Chart]]:
    return {
        "Prices": list(_prices(comparison)),
        "Income": list(_income(comparison)),
        "Criteria": list(_criteria(comparison)),
    }


def _prices(comparison: Comparison) -> Iterator[Chart]:
    periods = comparison.periods
    if periods["price"].isna().all():
        return
    variants = dict(list(periods.groupby("variant", sort=False)))
    lines = [Steps(name, rows["period"], rows["price"]) for name, rows in variants.items()]
    caption = "The mean price paid for accepted offers. A variant is hidden where a later one equals it."
    yield Chart("Price", lines, "period", "price per MWh", caption, y_limits="usual")
    curves = [
        _duration(name, rows[rows["period"].isin(comparison.compared)]) for name, rows in variants.items()
    ]
    yield Chart(
        "Price duration", curves, "% of periods with at least this price", "price per MWh", y_limits="usual"
    )


def _duration(variant: str, periods: pd.DataFrame) -> Steps:
    prices = periods["price"].dropna().sort_values(ascending=False)
    return Steps(variant, np.linspace(0, 100, len(prices) + 1), prices)


def _income(comparison: Comparison) -> Iterator[Chart]:
    income, by = comparison.income.set_index("party"), "party"
    if "owner" in income:
        owners, by = income.pop("owner"), "owner"
        income = income.groupby(owners.where(owners != "", owners.index), sort=False).sum(min_count=1)
    if income.empty:
        return
    first = income.columns[0]
    earners = income[income.max(axis=1) > 0]
    yield _bars(f"Income by {by}", earners, earners.max(axis=1))
    change = income.sub(income[first], axis=0)
    if change.abs().max(axis=None) > 0:
        # The first variant has no bars here, but keeps its colour from the others.
        yield _bars(f"Change in income from {first}", change, change.abs().max(axis=1))


def _bars(title: str, amounts: pd.DataFrame, size: pd.Series) -> Chart:
    largest = amounts.loc[size[size > 0].nlargest(_PARTIES_DRAWN).index]
    caption = (
        f"The largest {len(largest)} of {(size > 0).sum():,}." if (size > 0).sum() > len(largest) else ""
    )
    marks = [Bars(name, largest.index, column) for name, column in largest.items()]
    return Chart(title, marks, "", "amount", caption, horizontal=True)


def _criteria(comparison: Comparison) -> Iterator[Chart]:
    variants = pd.unique(comparison.periods["variant"])
    for criterion, rows in comparison.criteria.groupby("criterion", sort=False):
        periods = comparison.periods["period"].drop_duplicates()
        grid = rows.pivot(index="period", columns="variant", values="value")
        grid = grid.reindex(index=periods[periods.isin(grid.index)], columns=variants)
        lines = [Steps(name, grid.index, column) for name, column in grid.items()]
        yield Chart(f"{criterion} at each clearing", lines, "period")
