"""What is held can be delivered: within each unit's limits, state, ramp and stored energy."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np

from clearwatt.api import Floats
from clearwatt_auction.api import each, limited_mw, slack
from clearwatt_reserves._checks.holdings import Flags, Holdings
from clearwatt_reserves._products import PRODUCT

_EVERYWHERE = ("reserve_held", "offers_product", "upward_reserve", "downward_reserve", "reserve_rating")
_WRITTEN_IN = ("capacity", "most_given", "most_taken", "runs_elsewhere", "called_injection", "least_output")
_ONLINE = ("reserve_needs_online", "most_called", "standing_reserve")
_HOUR = timedelta(hours=1)


@dataclass(frozen=True, eq=False)
class Limit:
    """`weights @ held <= most`, by unit and period."""

    weights: Floats
    """One for each product."""
    most: Floats
    fault: str
    rules: tuple[str, ...]
    per_mw: float = 0.0
    """How `most` moves with one more MW of the unit's energy."""

    def room(self, held: Floats) -> Floats:
        return np.asarray(self.most - np.tensordot(self.weights, held, 1))


def faults(holdings: Holdings) -> Iterator[str]:
    if not holdings.keeps(*_EVERYWHERE):
        return
    axes = {"product": holdings.inputs.sets[PRODUCT], "unit": holdings.units, "period": holdings.periods}
    cells = tuple(holdings.positions("reserves", name, known) for name, known in axes.items())
    stated = np.zeros(holdings.held.shape)
    np.add.at(stated, cells, holdings.numbers("reserves", "mw"))
    yield from each(
        np.abs(stated - holdings.held) > slack(stated),
        lambda _, u, t: f"the table `reserves` differs from the awards of {holdings.where(u, t)}",
    )
    for limit in Limits(holdings):
        if holdings.keeps(*limit.rules, *_WRITTEN_IN):
            used = np.tensordot(limit.weights, holdings.held, 1)
            wrong = (used > slack(0.0)) & (
                limit.room(holdings.held) < -slack(used + np.abs(holdings.dispatch))
            )
            yield from each(wrong, lambda u, t, fault=limit.fault: f"{holdings.where(u, t)} {fault}")


@dataclass(frozen=True, eq=False)
class Limits:
    holdings: Holdings

    def __iter__(self) -> Iterator[Limit]:
        yield from self._room()
        yield from self._response()
        if self.holdings.is_store.any():
            yield from self._energy()
        if self.holdings.inputs.has("commitment"):
            yield from self._states()

    def _units(self, column: str) -> Floats:
        return self.holdings.of_units("units", column)

    def _by_period(self, column: str) -> Floats:
        holdings = self.holdings
        if not holdings.inputs.has("commitment"):
            return np.full(holdings.shape, np.nan)
        cells = holdings.inputs.tables["unit_limits"].numbers(column)
        is_given = holdings.given("unit_limits", ~np.isnan(cells)) > 0
        return np.where(is_given, holdings.given("unit_limits", np.nan_to_num(cells)), np.nan)

    @cached_property
    def _least(self) -> Floats:
        return np.nan_to_num(np.where(np.isnan(own := self._by_period("min_mw")), self._units("min_mw"), own))

    @cached_property
    def _rating(self) -> Floats:
        rating = np.fmin(np.fmin(self._units("max_mw"), self._by_period("max_mw")), np.inf)
        return np.where(rating < self._least, 0.0, rating)

    @cached_property
    def _given(self) -> Floats:
        """Its energy and its spinning reserve."""
        holdings = self.holdings
        spins = holdings.inputs.has("commitment") and len(holdings.inputs.tables["spinning_reserve"])
        return holdings.dispatch + (holdings.summed("commitment", "unit", "spinning_mw") if spins else 0.0)

    def _trades(self, side: str) -> Flags:
        holdings, tables = self.holdings, self.holdings.inputs.tables
        bids, blocks = tables["bids"], tables["blocks"]
        rows = holdings.given("bids", (bids.labels("side") == side) & (bids.labels("product") == "energy"))
        rows += holdings.given("blocks", (blocks.labels("side") == side) * blocks.numbers("mw"))
        rows += holdings.given("contracts", np.full(len(tables["contracts"]), side == "sell"))
        return np.asarray(rows > 0) & ~holdings.is_store

    def _room(self) -> Iterator[Limit]:
        holdings, rating, sells, buys = self.holdings, self._rating, self._trades("sell"), self._trades("buy")
        up, down, inputs = holdings.is_up.astype(float), (~holdings.is_up).astype(float), holdings.inputs
        left = np.fmin(rating, limited_mw(inputs))
        top = np.where(
            buys & ~sells, 0.0, np.fmin(left, inputs.parameters["rated_discharge_mw"].values[:, None])
        )
        bottom = np.where(
            buys | holdings.is_store, np.fmin(rating, inputs.parameters["rated_charge_mw"].values[:, None]), 0
        )
        load = np.abs(inputs.tables["demand"].numbers("mw"))
        has_demand = np.bincount(inputs.codes("demand", "period"), load, holdings.shape[1]) > 0
        alone = ~(sells | buys).any(axis=0) & ~has_demand & ~holdings.is_store
        yield Limit(
            up, top - self._given, "has no room for its upward reserve", ("upward_room", *_ONLINE), -1
        )
        below = np.where(alone, np.inf, holdings.dispatch + bottom)
        yield Limit(
            down, below, "has no room for its downward reserve", ("downward_room", "reserve_above_minimum"), 1
        )
        yield Limit(up + down, np.where(alone, left, np.inf), "holds more than its range", ("reserve_range",))

    def _response(self) -> Iterator[Limit]:
        products = self.holdings.products
        for name, product in products.items():
            if (time := product.response_time) is not None:
                due = [
                    other.direction == product.direction
                    and other.response_time is not None
                    and other.response_time <= time
                    for other in products.values()
                ]
                ramp = self._units(f"ramp_{product.direction}_mw_per_h")
                most = np.fmin(ramp * (time / _HOUR), np.full(self.holdings.shape, np.inf))
                fault = f"cannot ramp in time for its `{name}`"
                yield Limit(np.array(due, dtype=float), most, fault, ("reserve_response", "ramp_in_time"))

    def _energy(self) -> Iterator[Limit]:
        holdings = self.holdings
        hours = np.array(
            [(product.duration or timedelta()) / _HOUR for product in holdings.products.values()]
        )
        least, most, initial, into, out_of = (
            holdings.of_units("storage", name)
            for name in (
                "min_mwh",
                "capacity_mwh",
                "initial_mwh",
                "charge_efficiency",
                "discharge_efficiency",
            )
        )
        after = holdings.summed("storage", "unit", "level_mwh")
        for level, when in ((np.hstack([initial, after[:, :-1]]), "start"), (after, "end")):
            rules = (f"reserve_lasts_at_{when}", "energy_held", "space_held")
            energy, space = np.fmin((level - least) * out_of, np.inf), np.fmin((most - level) / into, np.inf)
            yield Limit(
                hours * holdings.is_up, energy, f"lacks the energy for its reserve at the {when}", rules
            )
            yield Limit(
                hours * ~holdings.is_up, space, f"lacks the space for its reserve at the {when}", rules
            )

    def _states(self) -> Iterator[Limit]:
        holdings, hours = self.holdings, self.holdings.hours
        online, starts, stops = (
            holdings.summed("commitment", "unit", n) > 0 for n in ("online", "startup", "shutdown")
        )
        up, spins = (
            holdings.is_up.astype(float),
            np.array([p.needs_online for p in holdings.products.values()]),
        )

        def upward(weights: Floats, when: Flags, top: Floats | float, fault: str, *rules: str) -> Limit:
            most = np.where(when, np.fmin(top - self._given, np.inf), np.inf)
            return Limit(weights, most, fault, (*rules, *_ONLINE), -1)

        yield upward(up * spins, ~online, 0.0, "holds reserve while it is off")
        above = np.where(online & (self._least > 0), holdings.dispatch + self._bought - self._least, np.inf)
        yield Limit(1 - up, above, "holds reserve below its minimum", ("reserve_above_minimum",), 1)
        edges = {
            "start": ("startup_mw", "up", ~online | starts),
            "stop": ("shutdown_mw", "down", _next(stops)),
        }
        for edge, (column, way, when) in edges.items():
            by_ramp = self._least + hours * self._units(f"ramp_{way}_mw_per_h")
            top = np.maximum(np.where(np.isnan(own := self._units(column)), by_ramp, own), self._least)
            yield upward(
                up, when, top, f"holds reserve beyond its `{column}`", f"reserve_at_{edge}", f"most_at_{edge}"
            )
        yield upward(
            up, self._is_resting(online), 0.0, "holds reserve while it must rest", "reserve_after_rest"
        )

    @property
    def _bought(self) -> Floats:
        """At most what a unit buys. For all but the rare one that buys and sells at once, this is zero."""
        holdings, bids = self.holdings, self.holdings.inputs.tables["bids"]
        blocks = holdings.inputs.tables["blocks"]
        return holdings.given("bids", holdings.taken * (bids.labels("side") == "buy")) + holdings.given(
            "blocks", blocks.numbers("mw") * (blocks.labels("side") == "buy")
        )

    def _is_resting(self, online: Flags) -> Flags:
        """Whether a unit has been off for less than its minimum down time as a period starts."""
        hours, resting = self.holdings.hours, np.zeros(online.shape, dtype=bool)
        off_for = np.where(
            self._units("initially_on") > 0, 0.0, np.fmin(self._units("initial_hours"), np.inf)
        )[:, 0]
        for period, is_on in enumerate(online.T):
            resting[:, period] = ~is_on & (off_for < self._units("min_down_h")[:, 0] - 1e-6)
            off_for = np.where(is_on, 0.0, off_for + hours)
        return np.asarray(resting & (self._units("must_run") == 0))


def _next(flags: Flags) -> Flags:
    return np.pad(flags[:, 1:], ((0, 0), (0, 1)))
