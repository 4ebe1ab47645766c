"""Complex orders that trade nothing or at least their minimums, and are listed if rejected in the money."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt_auction._blocks.conditional import ConditionalOrders
from clearwatt_auction._checks.published import Published
from clearwatt_auction._checks.view import each, slack
from clearwatt_auction._other_rules import is_changed


def faults(published: Published) -> Iterator[str]:
    if not len(orders := published.complex_orders):
        return
    inputs, is_on, mw = (
        published.inputs,
        published.complex_accepted[:, None],
        published.complex_mw[orders.unit],
    )
    for rule, wrong, why in (
        ("complex_needs_acceptance", ~is_on & (mw > slack()), "though its complex order is rejected"),
        ("complex_minimum_volume", is_on & (mw < orders.min_mw - slack(mw)), "less than its minimum volume"),
    ):
        if not is_changed(inputs, rule, "complex_accepted"):
            yield from each(
                wrong,
                lambda o, t, why=why: f"{published.where(orders.unit[o], t)} trades {mw[o, t]:g} MW, {why}",
            )
    if (prices := published.unit_prices) is not None:
        every, status = ConditionalOrders(inputs), published.cells("complex_orders", "status")
        gain = every.best_gains(prices[every.unit]).sum(axis=1) * published.hours - every.fixed_term
        gain = np.where(every.can_be_met, gain, np.nan)[every.blocks :]
        expected = np.select([is_on[:, 0], gain > 0.005], ["accepted", "rejected_in_the_money"], "rejected")
        yield from each(
            (status != expected) & ~np.isclose(gain, 0.005),
            lambda o: (
                f"the order of `{published.units[orders.unit[o]]}` is `{expected[o]}`, not `{status[o]}`"
            ),
        )
