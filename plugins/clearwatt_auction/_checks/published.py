"""A result's tables, lined up with the inputs as arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import Result
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_auction._checks.quotes import KNOWN_RULES, Quotes
from clearwatt_auction._prepare import period_hours
from clearwatt_auction._pricing.choice import pricing_rule
from clearwatt_auction._settings import AuctionSettings

_FAULTS_SHOWN = 3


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
class Orders:
    """The rows of `bids`, `blocks` or `contracts`. `sign` is 1 for a sale and -1 for a purchase."""

    unit: Indices
    period: Indices
    sign: Floats
    mw: Floats
    price: Floats
    taken: Floats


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
        self._must_repeat("awards", "bids", ("unit", "period", "side", "product"), ("mw", "price"))
        return self._orders("bids", self.numbers("awards", "accepted_mw"))

    @cached_property
    def paid(self) -> Floats:
        return self.numbers("awards", "paid_price", blanks=True)

    @cached_property
    def contracts(self) -> Orders:
        if not len(self.inputs.tables["contracts"]):
            return _NO_ORDERS
        self._must_repeat("contracts", "contracts", ("contract", "unit", "period"), ("mw", "price"))
        return self._orders("contracts", self.numbers("contracts", "scheduled_mw"))

    @cached_property
    def block_shares(self) -> Floats:
        self._must_repeat("blocks", "block_orders", ("block", "unit", "side"), ())
        return self.numbers("blocks", "accepted_share")

    @cached_property
    def blocks(self) -> Orders:
        if not len(table := self.inputs.tables["blocks"]):
            return _NO_ORDERS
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
    def rule(self) -> str:
        return pricing_rule(self.inputs).name

    @cached_property
    def quotes(self) -> Quotes | None:
        """None under another plugin's rule, whose places may be of another kind."""
        if self.rule not in KNOWN_RULES:
            return None
        energy = self.cells("prices", "product") == "energy"
        bus = self.cells("prices", "bus")[energy] if "bus" in self.result.tables["prices"] else None
        period, price = (
            self.positions("prices", "period", self.periods),
            self.numbers("prices", "price", blanks=True),
        )
        if (quotes := Quotes.of(bus, period[energy], price[energy], len(self.periods))) is None:
            raise MisshapenError("`prices` does not have one price of energy for each period and place")
        return quotes

    @cached_property
    def unit_prices(self) -> Floats | None:
        """The price of energy by unit and period."""
        buses = self.inputs.tables["units"].labels("bus")[:, None]
        return self.quotes.at(buses, np.arange(len(self.periods))) if self.quotes else None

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


_NO_ORDERS = Orders(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), *np.zeros((4, 0)))
