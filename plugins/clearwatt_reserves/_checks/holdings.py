"""A result's tables as arrays. They are by product, unit and period, or by the last of these."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import Result
from clearwatt.api import Floats, Indices, Inputs
from clearwatt_auction.api import is_changed, places_of
from clearwatt_reserves._products import products_of
from clearwatt_reserves._settings import ReserveProduct

Flags: TypeAlias = NDArray[np.bool_]

_FAULTS_SHOWN = 3


def slack(size: Floats | float) -> Floats:
    """How far a quantity of this size may be off, through the solver's tolerance."""
    return np.asarray(1e-5 + 1e-8 * np.abs(size))


def each(wrong: Flags, describe: Callable[..., str]) -> Iterator[str]:
    return (describe(*cell) for cell in np.argwhere(wrong)[:_FAULTS_SHOWN].tolist())


@dataclass(frozen=True, eq=False)
class Holdings:
    inputs: Inputs
    result: Result

    @cached_property
    def products(self) -> dict[str, ReserveProduct]:
        return products_of(self.inputs)

    @cached_property
    def is_up(self) -> Flags:
        return np.array([product.direction == "up" for product in self.products.values()])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.inputs.sets["unit"]), len(self.inputs.sets["period"])

    def where(self, unit: int, period: int) -> str:
        return f"`{self.inputs.sets['unit'][unit]}` in period {self.inputs.sets['period'][period]}"

    def keeps(self, *rules: str) -> bool:
        """Whether the market has these rules as the auction, commitment and this section write them."""
        return not is_changed(self.inputs, *rules, except_by=("commitment", "reserves"))

    def column(self, table: str, name: str) -> NDArray[Any]:
        frame = self.result.tables[table]
        return np.asarray(frame[name].to_numpy()) if len(frame) else np.zeros(0, dtype=object)

    def positions(self, table: str, name: str) -> Indices:
        known = pd.Index(list(self.products)) if name == "product" else self.inputs.sets[name]
        return np.asarray(known.get_indexer(pd.Index(self.column(table, name), dtype=object)))

    def published(self, table: str, column: str) -> Floats:
        """A column of the result, summed by unit and period."""
        cells = self.positions(table, "unit"), self.positions(table, "period")
        return self._summed(cells, self.column(table, column).astype(float))

    def given(self, table: str, values: NDArray[Any]) -> Floats:
        """A number for each row of one of the market's tables, summed by unit and period."""
        return self._summed((self.inputs.codes(table, "unit"), self.inputs.codes(table, "period")), values)

    def of_units(self, table: str, column: str) -> Floats:
        """A column that has at most one row for each unit, with NaN for the others."""
        cells, source = np.full((self.shape[0], 1), np.nan), self.inputs.tables[table]
        if source.schema.column(column):
            cells[self.inputs.codes(table, "unit"), 0] = source.numbers(column)
        return cells

    @cached_property
    def dispatch(self) -> Floats:
        return self.published("dispatch", "mw")

    @cached_property
    def is_store(self) -> Flags:
        return ~np.isnan(self.of_units("storage", "capacity_mwh"))

    @cached_property
    def step_product(self) -> Indices:
        """For each step of `bids`, the position of its reserve product, or -1."""
        return self.positions("awards", "product")

    @cached_property
    def taken(self) -> Floats:
        return self.column("awards", "accepted_mw").astype(float)

    @cached_property
    def held(self) -> Floats:
        return np.array([self.given("bids", self.taken * own) for own in self.steps_by_product])

    @cached_property
    def steps_by_product(self) -> Flags:
        return np.asarray(self.step_product == np.arange(len(self.products))[:, None])

    @cached_property
    def prices(self) -> Floats:
        """By product, place and period. NaN where there is none."""
        places, table = places_of(self.inputs), self.result.tables["prices"]
        product, period = self.positions("prices", "product"), self.positions("prices", "period")
        prices, own = np.full((len(self.products), len(places.labels), self.shape[1]), np.nan), product >= 0
        is_local = any(name in table and table[name][own].notna().any() for name in places.dims)
        found = self.column("prices", "price")[own].astype(float)
        if is_local:
            prices[product[own], places.of_rows(table[own]), period[own]] = found
        else:
            prices[product[own], :, period[own]] = found[:, None]
        return prices

    def _summed(self, cells: tuple[Indices, Indices], values: NDArray[Any]) -> Floats:
        sums = np.zeros(self.shape)
        np.add.at(sums, cells, values)
        return sums
