"""A result's orders, awards and prices, as the auction's own checks see them."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices
from clearwatt_auction._checks.orders import NO_ORDERS, Orders
from clearwatt_auction._checks.view import MisshapenError, ResultView
from clearwatt_auction._complex.table import ComplexOrders, complex_orders
from clearwatt_auction._pricing.choice import pricing_rule
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._slopes.table import prices_at
from clearwatt_auction.hooks import PAYS_PUBLISHED_PRICES, PricingRule

_SETTLED_HERE = ("pay_as_bid", "commitment_duals")
"""The rules whose own ways of settling the checks know."""


class Published(ResultView):
    @cached_property
    def settings(self) -> AuctionSettings:
        return self.inputs.settings(AuctionSettings)

    def grid(self, table: str, column: str, units: Indices | None = None) -> Floats:
        """A column by unit and period, of a table that has one row for each period of all or some units."""
        at = self.positions(table, "unit", self.units), self.positions(table, "period", self.periods)
        values, missing = np.zeros((2, len(self.units), len(self.periods)))
        missing[slice(None) if units is None else units] = 1
        np.subtract.at(missing, at, 1)
        if missing.any():
            raise MisshapenError(
                f"`{table}` has no row, or too many, for {self.where(*np.argwhere(missing)[0])}"
            )
        values[at] = self.numbers(table, column)
        return np.asarray(values)

    def by_unit(self, orders: Orders, values: Floats) -> Floats:
        shape = len(self.units), len(self.periods)
        sums = np.bincount(orders.unit * shape[1] + orders.period, values, shape[0] * shape[1])
        return sums.reshape(shape).astype(float)

    @cached_property
    def dispatch(self) -> Floats:
        return self.grid("dispatch", "mw")

    @cached_property
    def product(self) -> NDArray[Any]:
        return self.inputs.tables["bids"].labels("product")

    @cached_property
    def is_energy(self) -> NDArray[np.bool_]:
        return np.asarray(self.product == "energy")

    @cached_property
    def steps(self) -> Orders:
        """The price of a sloped step is the average over what is taken of it."""
        numbers = ("mw", "price", *["price_to"] * self.settings.sloped_steps)
        self._must_repeat("awards", "bids", ("unit", "period", "side", "product"), numbers)
        steps = self._orders("bids", self.numbers("awards", "accepted_mw"))
        return replace(steps, price=prices_at(self.inputs, steps.taken / 2))

    @cached_property
    def complex_orders(self) -> ComplexOrders:
        return complex_orders(self.inputs)

    @cached_property
    def complex_accepted(self) -> NDArray[np.bool_]:
        if not len(orders := self.complex_orders):
            return np.zeros(0, dtype=bool)
        if not np.array_equal(self.positions("complex_orders", "unit", self.units), orders.unit):
            raise MisshapenError("`complex_orders` does not have one row for each order")
        return np.asarray(self.cells("complex_orders", "status") == "accepted")

    @cached_property
    def complex_mw(self) -> Floats:
        return self.by_unit(self.steps, self.steps.taken * (self.complex_orders.of_step >= 0))

    @cached_property
    def paid(self) -> Floats:
        return self.numbers("awards", "paid_price", blanks=True)

    @cached_property
    def contracts(self) -> Orders:
        if not len(self.inputs.tables["contracts"]):
            return NO_ORDERS
        self._must_repeat("contracts", "contracts", ("contract", "unit", "period"), ("mw", "price"))
        return self._orders("contracts", self.numbers("contracts", "scheduled_mw"))

    @cached_property
    def block_shares(self) -> Floats:
        self._must_repeat("blocks", "block_orders", ("block", "unit", "side"), ())
        return self.numbers("blocks", "accepted_share")

    @cached_property
    def blocks(self) -> Orders:
        if not len(table := self.inputs.tables["blocks"]):
            return NO_ORDERS
        shares = self.block_shares[self.inputs.codes("blocks", "block")]
        return self._orders("blocks", shares * table.numbers("mw"))

    @cached_property
    def traded(self) -> tuple[Floats, Floats]:
        """The energy that each unit sells, and that it buys, through its steps, blocks and contracts."""
        kinds = (self.steps, self.is_energy), (self.blocks, True), (self.contracts, True)
        sold, bought = (
            np.sum(
                [self.by_unit(rows, rows.taken * energy * (rows.sign == side)) for rows, energy in kinds], 0
            )
            for side in (1, -1)
        )
        return sold, bought

    @cached_property
    def unserved(self) -> tuple[Indices, Floats]:
        """The period and the MW of each row of `unserved`."""
        if self.settings.shortage_price is None:
            return np.zeros(0, dtype=np.intp), np.zeros(0)
        return self.positions("unserved", "period", self.periods), self.numbers("unserved", "mw")

    @cached_property
    def rule(self) -> PricingRule:
        return pricing_rule(self.inputs)

    @cached_property
    def quotes(self) -> Floats | None:
        """The price of energy by place and period. None under a rule that may settle in some other way."""
        if PAYS_PUBLISHED_PRICES not in self.rule.traits and self.rule.name not in _SETTLED_HERE:
            return None
        if (prices := self.quoted("energy")) is None:
            raise MisshapenError("`prices` does not have one price of energy for each period and place")
        return prices

    @cached_property
    def unit_prices(self) -> Floats | None:
        """The price of energy by unit and period."""
        return None if self.quotes is None else self.quotes[self.places.of("units")]

    @cached_property
    def unserved_places(self) -> Indices:
        rows = self.result.tables["unserved"] if self.unserved[1].size else pd.DataFrame()
        return self.places.of_rows(rows)

    def _orders(self, name: str, taken: Floats) -> Orders:
        table, codes = self.inputs.tables[name], self.inputs.codes
        buys = table.labels("side") == "buy" if name != "contracts" else np.zeros(len(table), dtype=bool)
        numbers = table.numbers("mw"), table.numbers("price")
        return Orders(codes(name, "unit"), codes(name, "period"), np.where(buys, -1.0, 1.0), *numbers, taken)

    def _must_repeat(self, name: str, source: str, labels: tuple[str, ...], numbers: tuple[str, ...]) -> None:
        table = self.inputs.tables[source]
        for column in (*labels, *numbers):
            given = table.labels(column) if column in labels else table.numbers(column)
            if not np.array_equal(self.cells(name, column), given):
                raise MisshapenError(f"`{name}.{column}` is not what `{source}` has")
