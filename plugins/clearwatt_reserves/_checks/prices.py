"""Prices that follow from the requirements, and at which no provider would rather do otherwise."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product as combinations

import numpy as np

from clearwatt.api import Floats
from clearwatt_auction.api import (
    AuctionSettings,
    each,
    has_only_standard_rules,
    limited_mw,
    price_faults,
    prices_at,
    pricing_rule,
    slack,
)
from clearwatt_auction.hooks import MARGINAL
from clearwatt_reserves._checks.holdings import Flags, Holdings
from clearwatt_reserves._checks.limits import Limits
from clearwatt_reserves._checks.requirements import name_of, steps_of
from clearwatt_reserves._products import counts_for
from clearwatt_reserves._zones import zones_of

_RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_mw", "shutdown_mw")


def faults(holdings: Holdings) -> Iterator[str]:
    inputs, requirements = holdings.inputs, holdings.inputs.tables["reserve_requirements"]
    follows_loss = np.bincount(
        inputs.codes(requirements.name, "period"),
        requirements.numbers("largest_loss_share"),
        holdings.shape[1],
    )
    # A unit that may be the largest loss bears on the requirement, which no price tells it.
    is_risk = (follows_loss > 0) & (holdings.of_units("units", "can_trip") > 0)
    only_energy = ~is_risk & (holdings.given("bids", holdings.step_product >= 0) == 0)
    yield from price_faults(inputs, holdings.result, "reserves", only_energy, only_energy)
    is_standard = has_only_standard_rules(inputs, apart_from="reserves") and holdings.keeps("unit_cost")
    if is_standard and MARGINAL in pricing_rule(inputs).traits:
        yield from _against_requirements(holdings)
        better = (_gain_by_moving(holdings) > _margin(holdings)) & ~is_risk & ~only_energy
        yield from each(
            better, lambda u, t: f"at these prices {holdings.where(u, t)} would rather do otherwise"
        )


def _margin(holdings: Holdings) -> float:
    return 1e-4 + 1e-7 * float(
        np.nanmax(np.abs(holdings.numbers("prices", "price", blanks=True)), initial=0.0)
    )


def _against_requirements(holdings: Holdings) -> Iterator[str]:
    """A price is the sum of the values of the requirements that it helps, each as its steps imply."""
    steps, zones, counts = steps_of(holdings), zones_of(holdings.inputs), counts_for(holdings.products)
    least, most = np.zeros((2, len(counts), zones.count + 1, holdings.shape[1]))
    cells, residue = (steps.product, steps.zone, steps.period), 10 * slack(steps.mw)
    most[cells] = np.where(steps.spare > residue, 0.0, np.inf)
    np.maximum.at(least, cells, np.where(steps.unmet > residue, steps.price, 0.0))
    np.fmin.at(most, cells, np.where(steps.unmet < steps.mw - residue, steps.price, np.inf))
    yield from each(
        (least > most + _margin(holdings))[cells],
        lambda step: f"{name_of(holdings, step)} is needlessly unmet",
    )
    has_zone, names = zones.of_place >= 0, list(holdings.products)
    prices, margin, periods = holdings.prices[:-1, has_zone], _margin(holdings), holdings.periods
    low, high = (
        np.array(
            [
                (bound[helps][:, zones.of_place[has_zone]] + bound[helps][:, -1:]).sum(axis=0)
                for helps in counts
            ]
        )
        for bound in (least, most)
    )
    yield from each(
        ~((prices >= low - margin) & (prices <= high + margin)).all(axis=1),
        lambda p, t: (
            f"the price of `{names[p]}` in period {periods[t]} does not follow from its requirements"
        ),
    )
    yield from each(
        counts[:, :, None] & (prices[:, None] < prices - margin).any(axis=2),
        lambda p, q, t: f"`{names[p]}` is cheaper than `{names[q]}` in period {periods[t]}",
    )


def _gain_by_moving(holdings: Holdings) -> Floats:
    """The most that a unit gains by one MW more or less of its energy, and of up to two products."""
    more, less = _gains(holdings)
    tight = [
        (np.append(limit.weights, -limit.per_mw), limit.room(holdings.held) < 10 * slack(holdings.dispatch))
        for limit in Limits(holdings)
    ]
    best, count = np.zeros(holdings.shape), len(holdings.products)
    ways = [(), *(((p, way),) for p in range(count) for way in (1, -1))]
    pairs = [(*a, *b) for a, b in combinations(ways, ways) if not a or (b and a[0][0] < b[0][0])]
    for reserve, energy in combinations(pairs, ((), ((count, 1),), ((count, -1),))):
        move = (*reserve, *energy)
        gain = sum(((more if way > 0 else less)[what] for what, way in move), np.zeros(holdings.shape))
        for weights, is_tight in tight:
            if sum(weights[what] * way for what, way in move) > 1e-12:
                gain[is_tight] = 0.0
        best = np.fmax(best, gain)
    return best


def _gains(holdings: Holdings) -> tuple[Floats, Floats]:
    """By product and then energy, the best gain from selling one more MW, and from selling one less."""
    inputs, bids, count = holdings.inputs, holdings.inputs.tables["bids"], len(holdings.products)
    unit, period = inputs.codes("bids", "unit"), inputs.codes("bids", "period")
    what = np.where(holdings.step_product < 0, count, holdings.step_product)
    price = holdings.prices[what, holdings.places.of("units")[unit], period]
    mw, sells, margin = (
        bids.numbers("mw"),
        bids.labels("side") == "sell",
        price - prices_at(inputs, holdings.taken),
    )
    has_some, has_more = holdings.taken > 10 * slack(mw), holdings.taken < mw - 10 * slack(mw)
    counts = (what < count) | (bids.labels("product") == "energy")
    can_rise, can_fall = _can_move(holdings)
    more, less = np.full((2, count + 1, *holdings.shape), -np.inf)
    np.fmax.at(
        more, (what, unit, period), np.where(counts & np.where(sells, has_more, has_some), margin, np.nan)
    )
    np.fmax.at(
        less, (what, unit, period), np.where(counts & np.where(sells, has_some, has_more), -margin, np.nan)
    )
    more[count, ~can_rise], less[count, ~can_fall] = -np.inf, -np.inf
    return more, less


def _can_move(holdings: Holdings) -> tuple[Flags, Flags]:
    """Whether a unit's energy could surely rise, and fall, if its reserve allowed it."""
    inputs, dispatch, bids = holdings.inputs, holdings.dispatch, holdings.inputs.tables["bids"]
    buys = holdings.given("bids", bids.labels("side") == "buy") > 0
    sells = holdings.given("bids", (bids.labels("side") == "sell") & (holdings.step_product < 0)) > 0
    free = ~holdings.is_store & ~(buys & sells)
    for name in ("blocks", "contracts"):
        free &= holdings.given(name, np.ones(len(inputs.tables[name]))) == 0
    if inputs.settings(AuctionSettings).complex_orders:
        free[inputs.codes("complex_orders", "unit")] = False
    most, least = np.fmin(holdings.of_units("units", "max_mw"), np.inf), np.zeros(holdings.shape)
    if inputs.has("commitment"):
        operating = inputs.tables["operating"]
        most, least = (holdings.given("operating", operating.numbers(end)) for end in ("rating", "floor"))
        free &= np.isnan([holdings.of_units("units", name) for name in _RAMPS]).all(axis=0)
        free &= (holdings.summed("commitment", "unit", "online") > 0) & (
            not len(inputs.tables["spinning_reserve"])
        )
    residue = 10 * slack(dispatch)
    can_rise = dispatch < np.fmin(most, limited_mw(inputs)) - residue
    return free & can_rise, free & (dispatch > np.where(buys, -most, least) + residue)
