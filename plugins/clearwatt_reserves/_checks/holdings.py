"""A result's tables as arrays. They are by product, unit and period, or by the last of these."""

from __future__ import annotations

from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices
from clearwatt_auction.api import ResultView, is_changed
from clearwatt_reserves._products import PRODUCT, products_of
from clearwatt_reserves._settings import ReserveProduct

Flags: TypeAlias = NDArray[np.bool_]


class Holdings(ResultView):
    @cached_property
    def products(self) -> dict[str, ReserveProduct]:
        return products_of(self.inputs)

    @cached_property
    def is_up(self) -> Flags:
        return np.array([product.direction == "up" for product in self.products.values()])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.units), len(self.periods)

    def keeps(self, *rules: str) -> bool:
        """Whether the market has these rules as the auction, commitment and this section write them."""
        return not is_changed(self.inputs, *rules, except_by=("commitment", "reserves"))

    def of_units(self, table: str, column: str) -> Floats:
        """A column that has at most one row for each unit, with NaN for the others."""
        cells, source = np.full((self.shape[0], 1), np.nan), self.inputs.tables[table]
        if source.schema.column(column):
            cells[self.inputs.codes(table, "unit"), 0] = source.numbers(column)
        return cells

    @cached_property
    def dispatch(self) -> Floats:
        return self.summed("dispatch", "unit")

    @cached_property
    def is_store(self) -> Flags:
        return ~np.isnan(self.of_units("storage", "capacity_mwh"))

    @cached_property
    def step_product(self) -> Indices:
        """For each step of `bids`, the position of its reserve product, or -1."""
        products = pd.Index(self.cells("awards", "product"), dtype=object)
        return np.asarray(self.inputs.sets[PRODUCT].get_indexer(products))

    @cached_property
    def taken(self) -> Floats:
        return self.numbers("awards", "accepted_mw")

    @cached_property
    def held(self) -> Floats:
        return np.array([self.given("bids", self.taken * own) for own in self.steps_by_product])

    @cached_property
    def steps_by_product(self) -> Flags:
        return np.asarray(self.step_product == np.arange(len(self.products))[:, None])

    @cached_property
    def prices(self) -> Floats:
        """By product and then energy, place and period. NaN where there is none."""
        none = np.full((len(self.places.labels), len(self.periods)), np.nan)
        quotes = map(self.quoted, (*self.products, "energy"))
        return np.array([none if prices is None else prices for prices in quotes])
