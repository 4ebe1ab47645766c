"""Prices that agree with the awards, as far as the pricing rule implies it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices, registry
from clearwatt_auction._checks.published import Published, each, slack
from clearwatt_auction._checks.quotes import MARGINAL_RULES
from clearwatt_auction._other_rules import has_only_standard_rules, on_grid, ratings

_RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_mw", "shutdown_mw")


def faults(published: Published) -> Iterator[str]:
    inputs, steps, paid = published.inputs, published.steps, published.paid
    yield from each((steps.taken > 0) & np.isnan(paid), lambda i: f"{_step(published, i)} is paid no price")
    if standard := has_only_standard_rules(inputs):
        free = _answers_only_to_the_price(published)[steps.unit, steps.period] & published.is_energy
        yield from _out_of_order(published, free)
    # A settlement step may change what the rule gave, as when one step prices the whole quantity.
    sections = {step.section for step in registry().items("clearwatt_settlement_steps")} - {"network"}
    if (prices := published.unit_prices) is None or any(map(inputs.has, sections)):
        return
    rule, at_step = published.rule, prices[steps.unit, steps.period]
    due = steps.price if rule == "pay_as_bid" else at_step
    yield from each(
        published.is_energy & (steps.taken > 0) & ~_same(paid, due),
        lambda i: f"{_step(published, i)} is paid {paid[i]:g}, not {due[i]:g}",
    )
    if rule in ("pay_as_bid", "highest_accepted", "marginal_unit") and len(prices):
        yield from _not_from_the_offers(published, rule, prices[0])
    if standard and rule in MARGINAL_RULES:
        yield from _not_clearing(published, at_step, free)
        yield from _not_clearing_demand(published)


def _answers_only_to_the_price(published: Published) -> NDArray[np.bool_]:
    """By unit and period, whether nothing but its bids kept a unit from trading a little more or less."""
    inputs, (sold, bought) = published.inputs, published.traded
    least, most, tied = np.full(sold.shape, -np.inf), ratings(inputs), np.zeros(len(sold), dtype=bool)
    tied[inputs.codes("storage", "unit")] = True
    if inputs.has("commitment"):
        operating, units = inputs.tables["operating"], inputs.tables["units"]
        least, most = (on_grid(inputs, "operating", operating.numbers(end)) for end in ("floor", "rating"))
        tied |= ~np.isnan([units.numbers(name) for name in _RAMPS]).all(axis=0)
        tied |= len(inputs.tables["spinning_reserve"]) > 0
    room = 10 * slack(sold, bought)
    return np.asarray((sold > least + room) & (np.maximum(sold, bought) < most - room) & ~tied[:, None])


def _step(published: Published, i: int | Indices) -> str:
    steps = published.steps
    return f"the step of {published.where(steps.unit[i], steps.period[i])} at {steps.price[i]:g}"


def _margin(price: Floats | float) -> Floats:
    return np.asarray(1e-5 + 1e-7 * np.abs(price))


def _same(one: Floats, other: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.abs(one - other) <= 1e-7 + 1e-9 * np.abs(other))


def _not_from_the_offers(published: Published, rule: str, prices: Floats) -> Iterator[str]:
    steps, blocks, count = published.steps, published.blocks, len(prices)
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
    steps, inputs = published.steps, published.inputs
    buses = inputs.tables["units"].labels("bus") if inputs.has("network") else np.zeros(len(published.units))
    place = np.where(free, -1 - np.unique(buses, return_inverse=True)[1][steps.unit], steps.unit)
    order = np.lexsort((steps.sign * steps.price, steps.sign, place, steps.period))
    order = order[(published.is_energy & (steps.mw > 100 * slack()))[order]]
    one, two = order[:-1], order[1:]
    rivals = np.logical_and.reduce([key[one] == key[two] for key in (steps.period, place, steps.sign)])
    mw, taken, price = steps.mw, steps.taken, steps.price
    dearer = np.abs(price[two] - price[one]) > _margin(price[one])
    jumps = rivals & dearer & (taken[two] > slack(mw[two])) & (taken[one] < mw[one] - slack(mw[one]))
    yield from each(jumps, lambda i: f"{_step(published, two[i])} is taken before {_step(published, one[i])}")
    unequal = np.abs(taken[one] * mw[two] - taken[two] * mw[one]) > slack(mw[one]) * (mw[one] + mw[two])
    yield from each(
        rivals & (price[one] == price[two]) & free[one] & unequal,
        lambda i: f"{_step(published, one[i])} does not share pro rata with {_step(published, two[i])}",
    )


def _not_clearing(published: Published, prices: Floats, free: NDArray[np.bool_]) -> Iterator[str]:
    steps = published.steps
    gain, margin, residue = steps.sign * (prices - steps.price), _margin(steps.price), slack(steps.mw)
    yield from each(
        free & (gain < -margin) & (steps.taken > residue),
        lambda i: f"{_step(published, i)} is accepted, though the price is {prices[i]:g}",
    )
    yield from each(
        free
        & ~(gain <= margin)
        & (steps.taken < steps.mw - residue)
        & ((steps.sign > 0) | ~np.isnan(prices)),
        lambda i: f"{_step(published, i)} is not all accepted, though the price is {prices[i]:g}",
    )


def _not_clearing_demand(published: Published) -> Iterator[str]:
    (period, mw), shortage_price = published.unserved, published.settings.shortage_price
    if shortage_price is None or published.quotes is None:
        return
    prices = published.quotes.at(published.cells("unserved", "bus"), period)
    yield from each(
        (mw > slack()) & (prices < shortage_price - _margin(shortage_price)),
        lambda i: (
            f"demand is unserved in period {published.periods[period[i]]}, though the price is {prices[i]:g}"
        ),
    )
