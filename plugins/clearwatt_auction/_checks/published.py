"""A result's tables, lined up with the inputs as arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import Result
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_auction._checks.orders import NO_ORDERS, Orders
from clearwatt_auction._complex.table import ComplexOrders, complex_orders
from clearwatt_auction._places import PlaceMap, places_of
from clearwatt_auction._prepare import period_hours
from clearwatt_auction._pricing.choice import pricing_rule
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._slopes.table import prices_at
from clearwatt_auction.hooks import PAYS_PUBLISHED_PRICES, PricingRule

_FAULTS_SHOWN = 3
_SETTLED_HERE = ("pay_as_bid", "commitment_duals")
"""The rules whose own ways of settling the checks know."""


class MisshapenError(Exception):
    """A table is missing, or its rows are not those of the inputs."""


def slack(*sizes: NDArray[Any] | float) -> Floats:
    """How far a quantity may be off, through the solver's tolerance, beside quantities of these sizes."""
    return np.asarray(1e-5 + 1e-8 * sum(np.abs(size) for size in sizes))


def each(wrong: NDArray[np.bool_], describe: Callable[..., str]) -> Iterator[str]:
    """A fault for each of the first few cells that are wrong. `describe` takes a cell's indices."""
    if wrong.any():
        cells = np.argwhere(wrong)
        yield from (describe(*cell) for cell in cells[:_FAULTS_SHOWN].tolist())
        if len(cells) > _FAULTS_SHOWN:
            yield f"and {len(cells) - _FAULTS_SHOWN} more like it"


@dataclass(frozen=True, eq=False)
class Published:
    inputs: Inputs
    result: Result

    @cached_property
    def settings(self) -> AuctionSettings:
        return self.inputs.settings(AuctionSettings)

    @cached_property
    def hours(self) -> float:
        return period_hours(self.inputs)

    @cached_property
    def units(self) -> pd.Index:
        return self.inputs.sets["unit"]

    @cached_property
    def periods(self) -> pd.Index:
        return self.inputs.sets["period"]

    def where(self, unit: int | Indices, period: int | Indices) -> str:
        return f"`{self.units[unit]}` in period {self.periods[period]}"

    def cells(self, table: str, column: str) -> NDArray[Any]:
        frame = self.result.tables.get(table)
        if frame is None or (len(frame) and column not in frame):
            raise MisshapenError(f"the result has no `{table}.{column}`")
        return np.asarray(frame[column].to_numpy()) if len(frame) else np.zeros(0, dtype=object)

    def numbers(self, table: str, column: str, *, blanks: bool = False) -> Floats:
        numbers = self.cells(table, column).astype(float)
        if (np.isinf(numbers) if blanks else ~np.isfinite(numbers)).any():
            raise MisshapenError(f"`{table}.{column}` has a missing or infinite number")
        return numbers

    def positions(self, table: str, column: str, known: pd.Index) -> Indices:
        found = np.asarray(known.get_indexer(pd.Index(self.cells(table, column), dtype=object)))
        if (found < 0).any():
            raise MisshapenError(f"`{table}` names a {column} that the market does not have")
        return found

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
    def places(self) -> PlaceMap:
        return places_of(self.inputs)

    def quoted(self, product: str) -> Floats | None:
        """A product's published prices by place and period, or None if there are none."""
        own, places = self.cells("prices", "product") == product, self.places
        if not own.any():
            return None
        rows, period = (
            self.result.tables["prices"][own],
            self.positions("prices", "period", self.periods)[own],
        )
        is_local = any(name in rows and rows[name].notna().any() for name in places.dims)
        place = places.of_rows(rows) if is_local else np.zeros(len(rows), dtype=np.intp)
        prices = np.full((len(places.labels) if is_local else 1, len(self.periods)), np.nan)
        if (place < 0).any() or (np.bincount(place * prices.shape[1] + period, None, prices.size) != 1).any():
            raise MisshapenError(f"`prices` does not have one price of {product} for each period and place")
        prices[place, period] = self.numbers("prices", "price", blanks=True)[own]
        return np.broadcast_to(prices, (len(places.labels), len(self.periods)))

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
