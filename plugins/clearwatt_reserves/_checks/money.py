"""The charge for reserve, and the cost of what is unmet. The auction checks what providers are paid."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt_auction.api import AuctionSettings, awarded_costs, period_hours
from clearwatt_reserves._charges import CHARGE, FIXED_DEMAND
from clearwatt_reserves._checks.holdings import Holdings, each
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
    paid = np.nan_to_num(holdings.column("awards", "paid_price").astype(float)) * (holdings.step_product >= 0)
    cost = holdings.given("bids", holdings.taken * paid).sum(axis=0) * period_hours(inputs)
    load = np.bincount(
        inputs.codes("demand", "period"), np.maximum(inputs.tables["demand"].numbers("mw"), 0), count
    )
    if inputs.settings(AuctionSettings).shortage_price is not None:
        load = load - np.bincount(
            holdings.positions("unserved", "period"), holdings.column("unserved", "mw").astype(float), count
        )
    taken = np.vstack([np.maximum(-holdings.dispatch, 0) * ~holdings.is_store, load])
    taken *= (taken.sum(axis=0) > 1e-9) & (inputs.settings(ReservesSettings).charged_to == "consumers")
    due, stated = -cost * taken / np.maximum(taken.sum(axis=0), 1e-9), np.zeros(taken.shape)
    own, parties = holdings.column("settlement", "item") == CHARGE, [*inputs.sets["unit"], FIXED_DEMAND]
    row = {party: number for number, party in reversed(list(enumerate(parties)))}
    payers = np.array([row[party] for party in holdings.column("settlement", "party")[own]], dtype=np.intp)
    np.add.at(
        stated,
        (payers, holdings.positions("settlement", "period")[own]),
        holdings.column("settlement", "amount")[own],
    )
    # A unit that is called `demand` shares that party's line.
    if (twin := row[FIXED_DEMAND]) < len(parties) - 1:
        due[twin], due[-1] = due[twin] + due[-1], 0.0
    yield from each(
        ~(np.abs(stated - due) <= _ROUNDING + 1e-8 * np.abs(cost)),
        lambda party, t: (
            f"`{parties[party]}` is paid {stated[party, t]:.2f} for `{CHARGE}` "
            f"in period {inputs.sets['period'][t]}, not {due[party, t]:.2f}"
        ),
    )


def _wrong_cost(holdings: Holdings) -> Iterator[str]:
    """The auction leaves `bid_cost` to a section that adds to it."""
    inputs, stated = holdings.inputs, holdings.result.values.get("bid_cost")
    scarcity = np.nan_to_num(inputs.tables["reserve_requirements"].numbers("price")) * period_hours(inputs)
    unmet = holdings.column("reserve_requirements", "unmet_mw").astype(float)
    terms = np.append(awarded_costs(inputs, holdings.result), unmet * scarcity)
    leeway = _ROUNDING + 1e-7 * (np.abs(terms).sum() + scarcity.max(initial=0))
    if stated is not None and not abs(terms.sum() - stated) <= leeway:
        yield f"`bid_cost` is {stated:.2f}, but the awards and what is unmet cost {terms.sum():.2f}"
