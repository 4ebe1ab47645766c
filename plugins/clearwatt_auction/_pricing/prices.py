"""What a pricing rule gives back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt.api import Floats, grid_table, tidy
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._products import products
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
    by_rule: Mapping[str, Floats] = field(default_factory=dict)
    """Under a marginal rule, what each constraint that demand enters adds to it, by place and period."""
    basis: Clearing | None = None
    """Under a marginal rule, the clearing whose LP, `outcome.fixed`, gave the prices."""
    duals: Floats | None = None
    """Duals of that LP's rows which give these prices."""
    _chosen: list[tuple[sparse.csr_array, Floats]] = field(default_factory=list, repr=False)
    """Each set of prices that has been chosen in that LP: the weights of its duals, and what they come to."""

    @classmethod
    def by_period(cls, clearing: Clearing, prices: Floats) -> Prices:
        """One price of energy in each period, for everyone."""
        return cls.at_places(clearing, prices)

    @classmethod
    def at_places(cls, clearing: Clearing, prices: Floats) -> Prices:
        """Prices of energy by place and period, or by period alone if all places have the same."""
        prices, places = tidy(prices, PRICE_DECIMALS), clearing.places
        local = np.broadcast_to(prices, (len(places.labels), len(clearing.periods)))
        at_unit, at_demand = local[places.of("units")], local[places.of("demand"), clearing.demand_period]
        return cls.by_place(clearing, _rows(clearing, "energy", prices), at_unit, at_demand)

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
        """The same prices, with further payments."""
        return replace(self, payments=(*self.payments, *payments))

    def of_product(self, name: str) -> Floats:
        """A product's published prices, period by period and within each by place."""
        return np.asarray(self.table["price"][self.table["product"] == name].to_numpy(float))


def with_products(clearing: Clearing, prices: Prices) -> Prices:
    """With the prices of the products that the market buys besides energy."""
    inputs, steps = clearing.inputs, clearing.steps
    tables, paid = [prices.table], prices.paid.copy()
    for name, product in products(inputs.document.settings).items():
        found = (
            product.price(clearing, prices, name) if product.price and inputs.has(product.section) else None
        )
        if found is not None:
            found, own = tidy(found, PRICE_DECIMALS), steps.product == name
            tables.append(_rows(clearing, name, found))
            if not (product.paid_as_bid and product.paid_as_bid(inputs)):
                at = (clearing.places.of("units")[steps.unit[own]],) * (found.ndim - 1)
                paid[own] = found[*at, steps.period[own]]
    if len(tables) == 1:
        return prices
    table = pd.concat(tables, ignore_index=True)
    return replace(prices, table=table[[*table.columns.drop("price"), "price"]], paid=paid)


def _rows(clearing: Clearing, product: str, prices: Floats) -> pd.DataFrame:
    """The rows of `prices` for an array by period, or by place and period."""
    places = clearing.places.dims if prices.ndim > 1 else ()
    cells = prices.T if places else prices.ravel()
    table = grid_table(clearing.outcome.problem, ("period", *places), product=product, price=cells)
    return table[["period", "product", *places, "price"]]
