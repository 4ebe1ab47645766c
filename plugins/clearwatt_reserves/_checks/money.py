"""The charge for reserve, and the cost of what is unmet. The auction checks what providers are paid."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt_auction.api import FIXED_DEMAND, AuctionSettings, awarded_costs
from clearwatt_reserves._charges import CHARGE
from clearwatt_reserves._checks.holdings import Holdings
from clearwatt_reserves._settings import ReservesSettings

_ROUNDING = 0.005 + 1e-5


def faults(holdings: Holdings) -> Iterator[str]:
    if holdings.keeps("served", "unserved"):
        yield from _wrong_charges(holdings)
    has_scarcity = "reserves" in holdings.inputs.amended_by.get("system_cost", ())
    if has_scarcity and holdings.keeps("bid_cost", "unit_cost", "system_cost", "reserve_unmet"):
        yield from _wrong_cost(holdings)


def _wrong_charges(holdings: Holdings) -> Iterator[str]:
    inputs, count = holdings.inputs, holdings.shape[1]
    paid = np.nan_to_num(holdings.numbers("awards", "paid_price", blanks=True)) * (holdings.step_product >= 0)
    cost = holdings.given("bids", holdings.taken * paid).sum(axis=0) * holdings.hours
    load = np.bincount(
        inputs.codes("demand", "period"), np.maximum(inputs.tables["demand"].numbers("mw"), 0), count
    )
    if inputs.settings(AuctionSettings).shortage_price is not None:
        load = load - np.bincount(
            holdings.positions("unserved", "period", holdings.periods),
            holdings.numbers("unserved", "mw"),
            count,
        )
    taken = np.vstack([np.maximum(-holdings.dispatch, 0) * ~holdings.is_store, load])
    taken *= (taken.sum(axis=0) > 1e-9) & (inputs.settings(ReservesSettings).charged_to == "consumers")
    (party, period), parties = np.nonzero(taken), np.array([*holdings.units, FIXED_DEMAND], dtype=object)
    due = -cost[period] * taken[party, period] / taken.sum(axis=0)[period]
    return holdings.misstated(CHARGE, parties[party], period, due, 1e-8 * np.abs(cost[period]))


def _wrong_cost(holdings: Holdings) -> Iterator[str]:
    """The auction leaves `bid_cost` to a section that adds to it."""
    inputs, stated = holdings.inputs, holdings.result.values.get("bid_cost")
    scarcity = np.nan_to_num(inputs.tables["reserve_requirements"].numbers("price")) * holdings.hours
    unmet = holdings.numbers("reserve_requirements", "unmet_mw")
    terms = np.append(awarded_costs(inputs, holdings.result), unmet * scarcity)
    leeway = _ROUNDING + 1e-7 * (np.abs(terms).sum() + scarcity.max(initial=0))
    if stated is not None and not abs(terms.sum() - stated) <= leeway:
        yield f"`bid_cost` is {stated:.2f}, but the awards and what is unmet cost {terms.sum():.2f}"
