"""The quantities of a solved auction, in the form that pricing and settlement use."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices, Inputs, Outcome
from clearwatt_auction._prepare import period_hours


@dataclass(frozen=True, eq=False)
class Steps:
    """The rows of `bids`, in merit order within each bid. `unit` and `period` are positions in those sets."""

    unit: Indices
    period: Indices
    sells: NDArray[np.bool_]
    product: NDArray[np.object_]
    mw: Floats
    price: Floats
    accepted_mw: Floats

    @cached_property
    def is_energy(self) -> NDArray[np.bool_]:
        return np.asarray(self.product == "energy")

    @cached_property
    def offers_energy(self) -> NDArray[np.bool_]:
        return self.is_energy & self.sells


@dataclass(frozen=True, eq=False)
class Clearing:
    outcome: Outcome

    @property
    def inputs(self) -> Inputs:
        return self.outcome.inputs

    @property
    def hours(self) -> float:
        """The length of a period."""
        return period_hours(self.inputs)

    @property
    def periods(self) -> pd.Index:
        return self.inputs.sets["period"]

    @property
    def units(self) -> pd.Index:
        return self.inputs.sets["unit"]

    @cached_property
    def steps(self) -> Steps:
        bids = self.inputs.tables["bids"]
        return Steps(
            unit=self.inputs.codes("bids", "unit"),
            period=self.inputs.codes("bids", "period"),
            sells=bids.labels("side") == "sell",
            product=bids.labels("product"),
            mw=bids.numbers("mw"),
            price=bids.numbers("price"),
            accepted_mw=self.outcome.value("accepted"),
        )

    @cached_property
    def injection(self) -> Floats:
        """What each unit sells less what it buys, in MW, by unit and period."""
        return self.outcome.value("injection", "unit", "period")

    @cached_property
    def served(self) -> Floats:
        """The MW served of each row of `demand`."""
        return self.outcome.value("served")

    @cached_property
    def demand_period(self) -> Indices:
        """The period of each row of `demand`."""
        return self.inputs.codes("demand", "period")

    def extreme_offer(self, among: NDArray[np.bool_], dearest: bool) -> Floats:
        """For each period, the highest or lowest price among some steps, or NaN if it has none of them."""
        prices = np.full(len(self.periods), np.nan)
        (np.fmax if dearest else np.fmin).at(prices, self.steps.period[among], self.steps.price[among])
        return prices
