"""The quantities of a solved auction, in the form that pricing and settlement use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt.api import RESIDUE, Floats, Indices, Inputs, Outcome, tidy
from clearwatt_auction._complex.table import ComplexOrders, complex_orders
from clearwatt_auction._places import PlaceMap, places_of
from clearwatt_auction._prepare import period_hours
from clearwatt_auction._slopes.table import prices_at


@dataclass(frozen=True, eq=False)
class Steps:
    """The rows of `bids`, in merit order within each bid. `unit` and `period` are positions in those sets."""

    unit: Indices
    period: Indices
    sells: NDArray[np.bool_]
    product: NDArray[np.object_]
    mw: Floats
    price: Floats
    """For a sloped step, the average over what is accepted of it."""
    accepted_mw: Floats

    @cached_property
    def is_energy(self) -> NDArray[np.bool_]:
        return np.asarray(self.product == "energy")

    @cached_property
    def offers_energy(self) -> NDArray[np.bool_]:
        return self.is_energy & self.sells

    @property
    def signed_mw(self) -> Floats:
        """What is accepted, with purchases negative."""
        return np.where(self.sells, self.accepted_mw, -self.accepted_mw)

    def extreme(self, among: NDArray[np.bool_], periods: int, dearest: bool) -> Floats:
        """For each period, the highest or lowest price among some steps, or NaN if it has none of them."""
        prices = np.full(periods, np.nan)
        (np.fmax if dearest else np.fmin).at(prices, self.period[among], self.price[among])
        return prices


def joined(*parts: Steps) -> Steps:
    return Steps(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Steps)))


def chosen(steps: Steps, among: NDArray[np.bool_]) -> Steps:
    return Steps(*(getattr(steps, f.name)[among] for f in fields(Steps)))


@dataclass(frozen=True, eq=False)
class Clearing:
    """A solved auction: what was accepted of each order, and the demand that was served."""

    outcome: Outcome
    supports_blocks: bool = field(default=False, kw_only=True)
    """Whether marginal prices move, within the range that clears, to keep accepted blocks from losing."""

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
    def places(self) -> PlaceMap:
        return places_of(self.inputs)

    @cached_property
    def steps(self) -> Steps:
        bids, accepted = self.inputs.tables["bids"], self.outcome.value("accepted")
        return Steps(
            unit=self.inputs.codes("bids", "unit"),
            period=self.inputs.codes("bids", "period"),
            sells=bids.labels("side") == "sell",
            product=bids.labels("product"),
            mw=bids.numbers("mw"),
            price=prices_at(self.inputs, accepted / 2),
            accepted_mw=accepted,
        )

    @cached_property
    def steps_at_margin(self) -> Steps:
        """The steps, each with the price of its last accepted MW, or else of its first."""
        return replace(self.steps, price=prices_at(self.inputs, self.steps.accepted_mw))

    @cached_property
    def complex_orders(self) -> ComplexOrders:
        return complex_orders(self.inputs)

    @cached_property
    def complex_mw(self) -> Floats:
        """What complex orders trade, by unit and period."""
        return self.by_unit(self.steps, self.steps.accepted_mw * (self.complex_orders.of_step >= 0))

    @cached_property
    def complex_accepted(self) -> NDArray[np.bool_]:
        """For each complex order, whether it is on. One that trades nothing and costs nothing is not."""
        if not len(orders := self.complex_orders):
            return np.zeros(0, dtype=bool)
        is_on = self.outcome.value("complex_accepted")[orders.unit] > 0.5
        return np.asarray(is_on & (self.complex_mw[orders.unit].any(axis=1) | (orders.fixed_term > 0)))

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

    @cached_property
    def contracts(self) -> Steps:
        """The rows of `contracts`, with their agreed prices and what is scheduled of them."""
        return self._energy_rows("contracts", lambda mw: self.outcome.value("scheduled"))

    @cached_property
    def block_shares(self) -> Floats:
        """The accepted share of each block. It multiplies large sums, so it keeps more digits than MW do."""
        share = self.outcome.problem.variables.get("block_share")
        shares = share.at(self.outcome.solution.values) if share else np.zeros(0)
        short: Floats = tidy(shares, 6)
        return np.asarray(np.where(np.abs(shares - short) < 1e-9, short, tidy(shares, 12)))

    @cached_property
    def blocks(self) -> Steps:
        """The rows of `blocks`."""
        return self._energy_rows(
            "blocks", lambda mw: tidy(self.block_shares[self.inputs.codes("blocks", "block")] * mw, 12)
        )

    @cached_property
    def dearest_accepted(self) -> Floats:
        """The highest price among each period's accepted offers and blocks, or NaN if it has none."""
        steps = joined(self.steps_at_margin, self.blocks)
        return steps.extreme(steps.offers_energy & (steps.accepted_mw > RESIDUE), len(self.periods), True)

    def by_unit(self, steps: Steps, values: Floats) -> Floats:
        """A number for each step, summed by unit and period."""
        sums = np.zeros((len(self.units), len(self.periods)))
        np.add.at(sums, (steps.unit, steps.period), values)
        return sums

    def _energy_rows(self, name: str, accepted_of: Callable[[Floats], Floats]) -> Steps:
        table = self.inputs.tables[name]
        if not len(table):
            return chosen(self.steps, np.zeros(len(self.steps.mw), dtype=bool))
        return Steps(
            unit=self.inputs.codes(name, "unit"),
            period=self.inputs.codes(name, "period"),
            sells=table.labels("side") == "sell" if name == "blocks" else np.ones(len(table), dtype=bool),
            product=np.full(len(table), "energy", dtype=object),
            mw=table.numbers("mw"),
            price=table.numbers("price"),
            accepted_mw=accepted_of(table.numbers("mw")),
        )
