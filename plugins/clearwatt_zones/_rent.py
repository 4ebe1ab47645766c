"""Splits the operator's balance into the congestion rent of each border and critical line."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Floats, Inputs, tidy
from clearwatt_auction.api import PRICE_DECIMALS, period_hours
from clearwatt_zones._coupling import FlowBased, Links
from clearwatt_zones._grids import operators_balance

_AT_MARGIN_MW = 1e-5


def line_prices(grid: FlowBased, loads: Floats, prices: Floats) -> Floats:
    """By line and period, the shadow prices of the full lines that best explain the zones' prices."""
    from scipy.optimize import nnls

    shadows = np.zeros_like(loads)
    for t in range(loads.shape[1]):
        full, priced = (
            loads[:, t] >= grid.margins[:, t] - _AT_MARGIN_MW,
            grid.region & ~np.isnan(prices[:, t]),
        )
        if full.any() and priced.any():
            # Lines with the same factors share alike.
            factors, kind, alike = np.unique(
                grid.factors[full][:, priced, t], axis=0, return_inverse=True, return_counts=True
            )
            spread = prices[priced, t].mean() - prices[priced, t]
            found = nnls(tidy(factors.T - factors.mean(axis=1), 14), spread)[0]
            shadows[full, t] = (found / alike)[kind.ravel()]
    return np.asarray(tidy(shadows, PRICE_DECIMALS))


def rent_table(
    inputs: Inputs, result: Result, prices: Floats, flows: Floats, of_lines: Floats
) -> pd.DataFrame:
    """`of_lines` is each critical line's rent per hour."""
    links, periods, prices = Links(inputs), inputs.sets["period"], np.nan_to_num(prices)
    from_start, from_end = links.taken(flows)
    borders, border = np.unique(links.borders, return_inverse=True)
    of_borders = np.zeros((len(borders), len(periods)))
    np.subtract.at(of_borders, border, from_start * prices[links.start] + from_end * prices[links.end])
    cents = np.round(100 * period_hours(inputs) * np.vstack([of_borders, of_lines, np.zeros(len(periods))]))
    balance, leeway = operators_balance(inputs, result)
    rest = np.round(100 * balance) - cents.sum(axis=0)
    is_rounding = (np.abs(rest) <= 100 * leeway + (cents != 0).sum(axis=0) / 2) & cents.any(axis=0)
    cents[np.where(is_rounding, np.abs(cents).argmax(axis=0), -1), np.arange(len(periods))] += rest
    kinds = ["border"] * len(borders) + ["critical_line"] * len(of_lines) + ["other"]
    table = pd.DataFrame(
        {
            "period": np.repeat(periods.to_numpy(), len(kinds)),
            "kind": kinds * len(periods),
            "name": [*borders, *inputs.sets["critical_line"], ""] * len(periods),
            "amount": cents.T.ravel() / 100 + 0.0,
        }
    )
    return table[(table["kind"] != "other") | (table["amount"] != 0)].reset_index(drop=True)
