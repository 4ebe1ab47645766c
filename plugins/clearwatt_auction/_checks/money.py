"""A statement in whole cents that sums to zero, with every line of the auction's as the awards imply."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt import Result
from clearwatt.api import Floats, Inputs
from clearwatt_auction._checks.dues import commitment_costs, dues
from clearwatt_auction._checks.published import Published
from clearwatt_auction._checks.view import ROUNDING, MisshapenError, each
from clearwatt_auction._other_rules import is_changed
from clearwatt_auction._settlement.parties import OPERATOR


def faults(published: Published) -> Iterator[str]:
    periods, amount = published.periods, published.numbers("settlement", "amount")
    party, item = published.cells("settlement", "party"), published.cells("settlement", "item")
    period, cents = published.positions("settlement", "period", periods), np.round(amount * 100)
    yield from each(
        np.abs(amount * 100 - cents) > 1e-6 + 4 * np.spacing(np.abs(cents)),
        lambda i: f"`{party[i]}` is paid {amount[i]}, which is not in whole cents",
    )
    total, turnover = (np.bincount(period, values, len(periods)) for values in (cents, np.abs(cents)))
    yield from each(
        np.abs(total) > np.floor(1e-15 * turnover),
        lambda t: f"the statement of period {periods[t]} sums to {total[t] / 100:.2f}",
    )
    yield from each(
        np.bincount(period, (party == OPERATOR) & (item == "balance"), len(periods)) != 1,
        lambda t: f"period {periods[t]} does not have one line for the operator's balance",
    )
    for name, due in dues(published):
        yield from published.misstated(name, due.party, due.period, due.amount, 1e-11 * due.size)
    if not is_changed(published.inputs, "bid_cost", "unit_cost", "system_cost", except_by=("commitment",)):
        yield from _wrong_cost(published)


def awarded_costs(inputs: Inputs, result: Result) -> Floats:
    """The terms of `bid_cost` that follow from a result's awards, for a section that adds its own to them."""
    try:
        return _costs(Published(inputs, result))
    except MisshapenError:  # The auction's own check tells of it.
        return np.full(1, np.nan)


def _costs(published: Published) -> Floats:
    per_hour = [rows.sign * rows.taken * rows.price for rows in (published.steps, published.blocks)]
    per_hour.append(published.unserved[1] * (published.settings.shortage_price or 0.0))
    fixed = [costs.ravel() for costs in commitment_costs(published).values()]
    fixed.append(published.complex_orders.fixed_term[published.complex_accepted])
    return np.concatenate([np.concatenate(per_hour) * published.hours, *fixed])


def _wrong_cost(published: Published) -> Iterator[str]:
    stated = published.result.values.get("bid_cost")
    if stated is None:
        return
    terms = _costs(published)
    dearest = max(np.abs(published.steps.price).max(initial=0), published.settings.shortage_price or 0)
    if not abs(terms.sum() - stated) <= ROUNDING + 1e-7 * (np.abs(terms).sum() + dearest * published.hours):
        yield f"`bid_cost` is {stated:.2f}, but the awards cost {terms.sum():.2f}"
