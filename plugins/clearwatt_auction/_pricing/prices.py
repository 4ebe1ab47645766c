"""What a pricing rule gives back."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearwatt.api import Floats, tidy
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._settlement.money import Payment

PRICE_DECIMALS = 8


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices per MWh, which are NaN where there is none."""

    table: pd.DataFrame
    """The result's `prices` table, with at least `period`, `product` and `price`."""
    at_unit: Floats
    """The price of energy by unit and period."""
    at_demand: Floats
    """The price that each row of `demand` pays."""
    paid: Floats
    """The price at which each step is settled."""
    payments: tuple[Payment, ...] = ()
    """Payments beyond those for the steps and the demand."""
    notes: tuple[str, ...] = ()
    blocks_as_bid: bool = False
    """Whether blocks are settled at their own prices, and not at `at_unit`."""
    uplift: Floats | None = None
    """By unit and period, what the rule's own `payments` add in order to cover blocks and commitments."""

    @classmethod
    def by_period(cls, clearing: Clearing, prices: Floats) -> Prices:
        """One price of energy in each period, for everyone."""
        prices = tidy(prices, PRICE_DECIMALS)
        table = pd.DataFrame({"period": clearing.periods.to_numpy(), "product": "energy", "price": prices})
        at_unit = np.broadcast_to(prices, (len(clearing.units), len(prices)))
        return cls.by_place(clearing, table, at_unit, prices[clearing.demand_period])

    @classmethod
    def by_place(cls, clearing: Clearing, table: pd.DataFrame, at_unit: Floats, at_demand: Floats) -> Prices:
        """Prices of energy that differ from place to place. Other products are paid as bid."""
        steps = clearing.steps
        return cls(
            table,
            at_unit,
            at_demand,
            np.where(steps.is_energy, at_unit[steps.unit, steps.period], steps.price),
        )

    def paid_to_blocks(self, clearing: Clearing) -> Floats:
        """The price at which each row of `blocks` is settled."""
        blocks = clearing.blocks
        return blocks.price if self.blocks_as_bid else self.at_unit[blocks.unit, blocks.period]

    def paying(self, *payments: Payment) -> Prices:
        return replace(self, payments=(*self.payments, *payments))
