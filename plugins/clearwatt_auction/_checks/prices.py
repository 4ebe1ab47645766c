"""Prices that agree with the awards, as far as the pricing rule implies it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from clearwatt import Result
from clearwatt.api import UNREFINED, Floats, Indices, Inputs
from clearwatt_auction._checks.published import Published
from clearwatt_auction._checks.view import MisshapenError, each, slack
from clearwatt_auction._other_rules import has_only_standard_rules, keeps_prices, on_grid, ratings
from clearwatt_auction._products import products
from clearwatt_auction._slopes.table import last_prices, prices_at
from clearwatt_auction.hooks import MARGINAL

_RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_mw", "shutdown_mw")
_A_HAIR_MW = 1e-6


def faults(published: Published) -> Iterator[str]:
    inputs, steps, paid = published.inputs, published.steps, published.paid
    yield from each((steps.taken > 0) & np.isnan(paid), lambda i: f"{_step(published, i)} is paid no price")
    if standard := has_only_standard_rules(inputs):
        yield from _out_of_order(published, _free_steps(published, True))
    if not keeps_prices(inputs):
        return
    yield from _paid_for_products(published)
    if (prices := published.unit_prices) is None:
        return
    rule, at_step = published.rule.name, prices[steps.unit, steps.period]
    yield from _paid_otherwise(
        published, published.is_energy, steps.price if rule == "pay_as_bid" else at_step
    )
    if rule in ("pay_as_bid", "highest_accepted", "marginal_unit") and len(prices):
        yield from _not_from_the_offers(published, rule, prices[0])
    if standard:
        yield from _not_marginal(published, True)


def price_faults(
    inputs: Inputs, result: Result, section: str, free: NDArray[np.bool_], free_to_buy: NDArray[np.bool_]
) -> Iterator[str]:
    """Checks marginal prices for a section that does not keep the merit order everywhere.

    By unit and period, `free` is where none of its rules gives a reason to sell more or less, and
    `free_to_buy` is where they treat a purchase as they do fixed demand.
    """
    if has_only_standard_rules(inputs, apart_from=section) and keeps_prices(inputs):
        published = Published(inputs, result)
        with suppress(MisshapenError):  # The auction's own check tells of it.
            cells = published.steps.unit, published.steps.period
            yield from _not_marginal(
                published, np.where(published.steps.sign > 0, free[cells], free_to_buy[cells])
            )


def _not_marginal(published: Published, among: NDArray[np.bool_] | bool) -> Iterator[str]:
    if MARGINAL in published.rule.traits and (prices := published.unit_prices) is not None:
        steps = published.steps
        yield from _not_clearing(published, prices[steps.unit, steps.period], _free_steps(published, among))
        yield from _not_clearing_demand(published)


def _paid_for_products(published: Published) -> Iterator[str]:
    inputs, steps = published.inputs, published.steps
    for name, product in products(inputs.document.settings).items():
        if (own := published.product == name).any():
            prices, due = published.quoted(name), steps.price
            if prices is not None and not (product.paid_as_bid and product.paid_as_bid(inputs)):
                due = prices[published.places.of("units")[steps.unit], steps.period]
            yield from _paid_otherwise(published, own, due)


def _paid_otherwise(published: Published, among: NDArray[np.bool_], due: Floats) -> Iterator[str]:
    return each(
        among & (published.steps.taken > 0) & ~_same(published.paid, due),
        lambda i: f"{_step(published, i)} is paid {published.paid[i]:g}, not {due[i]:g}",
    )


def _free_steps(published: Published, among: NDArray[np.bool_] | bool) -> NDArray[np.bool_]:
    """The steps of energy whose unit nothing but its bids kept from trading a little more or less."""
    inputs, (sold, bought), steps = published.inputs, published.traded, published.steps
    least, most, tied = np.full(sold.shape, -np.inf), ratings(inputs), np.zeros(len(sold), dtype=bool)
    tied[inputs.codes("storage", "unit")] = True
    if inputs.has("commitment"):
        operating, units = inputs.tables["operating"], inputs.tables["units"]
        least, most = (on_grid(inputs, "operating", operating.numbers(end)) for end in ("floor", "rating"))
        tied |= ~np.isnan([units.numbers(name) for name in _RAMPS]).all(axis=0)
        tied |= len(inputs.tables["spinning_reserve"]) > 0
    room = 10 * slack(sold, bought)
    free = (sold > least + room) & (np.maximum(sold, bought) < most - room) & ~tied[:, None]
    orders, is_free = published.complex_orders, free[steps.unit, steps.period] & published.is_energy & among
    has_room = published.complex_mw[orders.unit] > np.where(
        orders.min_mw > 0, orders.min_mw + room[orders.unit], -1
    )
    own = orders.of_step >= 0
    is_free[own] &= (has_room & published.complex_accepted[:, None])[orders.of_step[own], steps.period[own]]
    return np.asarray(is_free)


def _costs_at_margin(published: Published) -> tuple[Floats, Floats]:
    """The price of each step's last accepted MW and of its next, negated for those that buy."""
    steps = published.steps
    last, following = (prices_at(published.inputs, steps.taken + hair) for hair in (-_A_HAIR_MW, _A_HAIR_MW))
    return steps.sign * last, steps.sign * following


def _step(published: Published, i: int | Indices) -> str:
    steps, price = published.steps, published.inputs.tables["bids"].numbers("price")
    return f"the step of {published.where(steps.unit[i], steps.period[i])} at {price[i]:g}"


def _margin(price: Floats | float) -> Floats:
    return np.asarray(1e-5 + 1e-7 * np.abs(price))


def _same(one: Floats, other: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.abs(one - other) <= 1e-7 + 1e-9 * np.abs(other))


def _not_from_the_offers(published: Published, rule: str, prices: Floats) -> Iterator[str]:
    steps, blocks, count = published.steps, published.blocks, len(prices)
    if rule != "pay_as_bid":
        steps = replace(steps, price=prices_at(published.inputs, steps.taken))
    offer = np.concatenate([published.is_energy & (steps.sign > 0), blocks.sign > 0])
    period, price, taken = (
        np.concatenate([getattr(steps, name), getattr(blocks, name)])[offer]
        for name in ("period", "price", "taken")
    )
    volume = np.bincount(period, taken, count)
    if rule == "pay_as_bid":
        gap = np.bincount(period, taken * (price - prices[period]), count)
        right, what = np.abs(gap) <= volume * _margin(prices), "the average of the accepted offers"
    elif rule == "highest_accepted":
        surely, possibly = np.full((2, count), -np.inf)
        np.maximum.at(surely, period[taken > slack()], price[taken > slack()])
        np.maximum.at(possibly, period[taken > 0], price[taken > 0])
        right = (prices >= surely - _margin(prices)) & (prices <= possibly + _margin(prices))
        what = "the dearest accepted offer"
    else:
        has_contracts = np.bincount(published.contracts.period, minlength=count) > 0
        right = (np.bincount(period, _same(price, prices[period]), count) > 0) | (
            has_contracts & (prices == 0)
        )
        what = "that of any offer"
    return each(
        (volume > 1e-3) & ~right,
        lambda t: f"the price of period {published.periods[t]}, {prices[t]:g}, is not {what}",
    )


def _out_of_order(published: Published, free: NDArray[np.bool_]) -> Iterator[str]:
    """Among the steps that compete for just the same place, the cheaper go first and equals share alike."""
    steps = published.steps
    place = np.where(free, -1 - published.places.of("units")[steps.unit], steps.unit)
    order = np.lexsort((steps.sign * steps.price, steps.sign, place, steps.period))
    is_flat = last_prices(published.inputs) == published.inputs.tables["bids"].numbers("price")
    order = order[(published.is_energy & (steps.mw > 100 * slack()))[order]]
    if not is_flat.all():
        yield from _uneven_margins(published, order, place)
    order = order[is_flat[order]]
    one, two = order[:-1], order[1:]
    rivals = np.logical_and.reduce([key[one] == key[two] for key in (steps.period, place, steps.sign)])
    mw, taken, price = steps.mw, steps.taken, steps.price
    dearer = np.abs(price[two] - price[one]) > _margin(price[one])
    jumps = rivals & dearer & (taken[two] > slack(mw[two])) & (taken[one] < mw[one] - slack(mw[one]))
    yield from each(jumps, lambda i: f"{_step(published, two[i])} is taken before {_step(published, one[i])}")
    unequal = np.abs(taken[one] * mw[two] - taken[two] * mw[one]) > slack(mw[one]) * (mw[one] + mw[two])
    unequal &= UNREFINED not in published.result.notes
    yield from each(
        rivals & (price[one] == price[two]) & free[one] & unequal,
        lambda i: f"{_step(published, one[i])} does not share pro rata with {_step(published, two[i])}",
    )


def _uneven_margins(published: Published, among: Indices, place: Indices) -> Iterator[str]:
    """No step's last accepted MW is dearer than a MW that is left of a rival."""
    steps, (last, following) = published.steps, _costs_at_margin(published)
    keys = np.array([steps.period, place, steps.sign])[:, among]
    rivals, cheapest = np.cumsum(np.diff(keys, prepend=keys[:, :1]).any(axis=0)), np.full(len(among), np.inf)
    np.minimum.at(
        cheapest, rivals, np.where(steps.taken < steps.mw - slack(steps.mw), following, np.inf)[among]
    )
    dearer = (steps.taken > slack(steps.mw))[among] & ((last - 2 * _margin(last))[among] > cheapest[rivals])
    return each(
        dearer, lambda i: f"{_step(published, among[i])} is taken beyond the price of a rival's next MW"
    )


def _not_clearing(published: Published, prices: Floats, free: NDArray[np.bool_]) -> Iterator[str]:
    steps = published.steps
    last, following = (steps.sign * prices - cost for cost in _costs_at_margin(published))
    margin, residue = _margin(steps.price), slack(steps.mw)
    yield from each(
        free & (last < -margin) & (steps.taken > residue),
        lambda i: f"{_step(published, i)} is accepted, though the price is {prices[i]:g}",
    )
    yield from each(
        free
        & ~(following <= margin)
        & (steps.taken < steps.mw - residue)
        & ((steps.sign > 0) | ~np.isnan(prices)),
        lambda i: f"{_step(published, i)} is not all accepted, though the price is {prices[i]:g}",
    )


def _not_clearing_demand(published: Published) -> Iterator[str]:
    (period, mw), shortage_price = published.unserved, published.settings.shortage_price
    if shortage_price is None or published.quotes is None:
        return
    prices = published.quotes[published.unserved_places, period]
    yield from each(
        (mw > slack()) & (prices < shortage_price - _margin(shortage_price)),
        lambda i: (
            f"demand is unserved in period {published.periods[period[i]]}, though the price is {prices[i]:g}"
        ),
    )
