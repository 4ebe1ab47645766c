"""The settlement table: each party's lines, and the operator's line that brings each period to zero."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal, localcontext

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import tidy
from clearwatt_auction._clearing import Clearing, joined
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction._products import items_of
from clearwatt_auction._settlement.money import EXACT, Payment, to_cents, worth
from clearwatt_auction._settlement.parties import FIXED_DEMAND, OPERATOR


def statement(clearing: Clearing, prices: Prices) -> pd.DataFrame:
    """One line for each party, period and item. A line is summed exactly, and rounded once."""
    lines: dict[str, defaultdict[tuple[str, str], Decimal]] = {
        p: defaultdict(Decimal) for p in clearing.periods
    }
    records = []
    with localcontext(EXACT):
        for payment in (
            *_for_steps(clearing, prices),
            *_for_demand(clearing, prices),
            *_for_other_energy(clearing, prices),
            *prices.payments,
        ):
            if payment.amount.is_nan():
                message = f"period {payment.period} has no price to settle `{payment.party}` at"
                raise InputError(
                    message, clearing.inputs.position("auction.pricing"), "choose another pricing rule"
                )
            lines[payment.period][payment.party, payment.item] += payment.amount
        for period, amounts in lines.items():
            rounded = {key: to_cents(amount) for key, amount in amounts.items()}
            rounded[OPERATOR, "balance"] = -sum(rounded.values(), Decimal(0))
            records += [
                (party, period, item, float(amount) + 0.0) for (party, item), amount in rounded.items()
            ]
    return pd.DataFrame(records, columns=["party", "period", "item", "amount"])


def _for_steps(clearing: Clearing, prices: Prices) -> Iterator[Payment]:
    steps, hours = joined(clearing.steps, clearing.blocks), clearing.hours
    units, periods = clearing.units.tolist(), clearing.periods.tolist()
    paid, taken = np.concatenate([prices.paid, prices.paid_to_blocks(clearing)]), steps.accepted_mw != 0
    items = items_of(clearing.inputs, steps.product)
    columns = (column[taken].tolist() for column in (steps.unit, steps.period, items, steps.signed_mw, paid))
    for unit, period, item, mw, price in zip(*columns, strict=True):
        yield Payment(units[unit], periods[period], item, worth(mw, price, hours))


def _for_other_energy(clearing: Clearing, prices: Prices) -> Iterator[Payment]:
    """What a unit gives or takes with no bid for it, as a store may, is settled at the price where it is."""
    steps = joined(clearing.steps, clearing.blocks, clearing.contracts)
    rest = tidy(clearing.injection - clearing.by_unit(steps, steps.signed_mw * steps.is_energy))
    residue = 1e-6 + 1e-11 * clearing.by_unit(steps, steps.accepted_mw)
    for unit, period in np.argwhere(np.abs(rest) > residue).tolist():
        amount = worth(rest[unit, period], prices.at_unit[unit, period], clearing.hours)
        yield Payment(clearing.units[unit], clearing.periods[period], "energy", amount)


def _for_demand(clearing: Clearing, prices: Prices) -> Iterator[Payment]:
    periods, hours = clearing.periods.tolist(), clearing.hours
    for i in np.flatnonzero(clearing.served).tolist():
        amount = worth(-clearing.served[i], prices.at_demand[i], hours)
        yield Payment(FIXED_DEMAND, periods[clearing.demand_period[i]], "fixed_demand", amount)
