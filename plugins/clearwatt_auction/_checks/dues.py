"""What each party is due under each item of the statement, worked out afresh from the published tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices
from clearwatt_auction._checks.orders import Orders
from clearwatt_auction._checks.published import Published
from clearwatt_auction._contracts.table import customers
from clearwatt_auction._other_rules import is_changed
from clearwatt_auction._products import items_of, product_order
from clearwatt_auction._settlement.make_whole import netted_items
from clearwatt_auction._settlement.parties import FIXED_DEMAND


@dataclass(frozen=True, eq=False)
class Lines:
    party: NDArray[Any]
    period: Indices
    amount: Floats
    gross: Floats | None = None
    """The size of the terms behind each amount, where they may cancel."""

    @property
    def size(self) -> Floats:
        return np.abs(self.amount) if self.gross is None else self.gross


def commitment_costs(published: Published) -> dict[str, Floats]:
    """The commitment's own check answers for these."""
    items = ("startup", "no_load") if published.inputs.has("commitment") else ()
    return {item: published.grid("commitment", f"{item}_cost") for item in items}


def dues(published: Published) -> Iterator[tuple[str, Lines]]:
    quotes, prices = published.quotes, published.unit_prices
    if quotes is None or prices is None:
        return
    steps, blocks, rule = published.steps, published.blocks, published.rule.name
    block_paid = blocks.price if rule == "pay_as_bid" else prices[blocks.unit, blocks.period]
    sold, bought = published.traded
    unbid = published.dispatch - sold + bought
    unbid[np.abs(unbid) <= 1e-6 + 1e-11 * (sold + bought)] = 0.0
    gross = (sold + bought + np.abs(unbid) + 1e3) * np.abs(np.nan_to_num(prices)) * published.hours

    def to_units(amounts: Floats) -> Lines:
        unit, period = np.nonzero(amounts)
        size = gross[unit, period] + np.abs(amounts[unit, period])
        return Lines(published.units.to_numpy()[unit], period, amounts[unit, period], size)

    earned = _worth(published, steps.sign * steps.taken, published.paid)
    yield "energy", to_units(
        published.by_unit(steps, earned * published.is_energy)
        + published.by_unit(blocks, _worth(published, blocks.sign * blocks.taken, block_paid))
        + _worth(published, unbid, prices)
    )  # fmt: skip
    items = items_of(published.inputs, published.product)
    for item in dict.fromkeys(items_of(published.inputs, product_order(published.inputs).to_numpy()[1:])):
        yield item, to_units(published.by_unit(steps, earned * (items == item)))
    costs, nothing = commitment_costs(published), np.zeros(prices.shape)
    repaid = published.settings.repay_commitment_costs
    for item in ("startup", "no_load"):
        yield item, to_units(costs.get(item, nothing) * repaid)
    borne = sum(costs.values(), nothing) * (not repaid)
    for item, amounts in _uplifts(published, rule, block_paid, borne).items():
        yield item, to_units(amounts)
    yield from _for_demand(published, quotes)
    yield from _for_contracts(published, quotes, prices)


def _worth(published: Published, mw: Floats, price: Floats) -> Floats:
    return np.where(mw == 0, 0.0, mw * price * published.hours)


def _gains(published: Published, orders: Orders, paid: Floats) -> Floats:
    return _worth(published, orders.sign * orders.taken, paid - orders.price)


def _uplifts(published: Published, rule: str, block_paid: Floats, borne: Floats) -> dict[str, Floats]:
    steps, blocks = published.steps, published.blocks
    step_gains, block_gains = _gains(published, steps, published.paid), _gains(published, blocks, block_paid)
    duals, whole = np.zeros((2, *borne.shape))
    in_order, terms = published.complex_orders.of_step >= 0, _fixed_terms(published)
    borne = borne + terms
    if rule == "commitment_duals":
        committed = in_order | (published.is_energy & (steps.sign > 0) & published.inputs.has("commitment"))
        duals = (
            borne - published.by_unit(steps, step_gains * committed) - published.by_unit(blocks, block_gains)
        )
    else:
        whole = _net_losses(published.by_unit(steps, step_gains * in_order) - terms)
        if len(blocks.mw):
            whole += published.by_unit(blocks, _block_losses(published, block_gains))
    if published.settings.make_whole:
        net = (
            published.by_unit(steps, step_gains)
            + published.by_unit(blocks, block_gains)
            + duals
            + whole
            + _netted(published)
            - borne
        )
        whole = whole + _net_losses(net)
    return {"commitment_dual": duals, "make_whole": whole}


def _net_losses(net: Floats) -> Floats:
    """Each period's part of what a unit loses beyond its gains in the others."""
    lost, won = np.maximum(-net, 0), np.maximum(net, 0).sum(axis=1, keepdims=True)
    return np.asarray(lost * np.maximum(1 - won / np.maximum(lost.sum(axis=1, keepdims=True), 1e-12), 0))


def _fixed_terms(published: Published) -> Floats:
    orders, terms = published.complex_orders, np.zeros(published.dispatch.shape)
    for order in np.flatnonzero(published.complex_accepted):
        mw = published.complex_mw[orders.unit[order]]
        shares = mw / mw.sum() if mw.sum() > 0 else np.arange(len(mw)) == 0
        terms[orders.unit[order]] = orders.fixed_term[order] * shares
    return terms


def _netted(published: Published) -> Floats:
    """Other sections' payments that count as a unit's gains. Their own checks answer for them."""
    amounts = np.zeros((len(published.units), len(published.periods)))
    unit = published.units.get_indexer(pd.Index(published.cells("settlement", "party"), dtype=object))
    own = np.isin(published.cells("settlement", "item"), list(netted_items(published.inputs))) & (unit >= 0)
    period = published.positions("settlement", "period", published.periods)
    np.add.at(amounts, (unit[own], period[own]), published.numbers("settlement", "amount")[own])
    return amounts


def _block_losses(published: Published, gains: Floats) -> Floats:
    """Each row's part of what its block loses beyond the gains of its descendants."""
    block, parent = (
        published.inputs.codes("blocks", "block"),
        published.inputs.codes("block_orders", "parent"),
    )
    own = family = np.bincount(block, gains)
    for _generation in parent:
        before, family = family, own + np.bincount(parent + 1, np.maximum(family, 0), len(own) + 1)[1:]
        if np.array_equal(before, family):
            break
    lost = np.maximum(-gains, 0)
    return np.asarray(lost * (np.maximum(-family, 0) / np.maximum(np.bincount(block, lost), 1e-12))[block])


def _for_demand(published: Published, quotes: Floats) -> Iterator[tuple[str, Lines]]:
    inputs, (short_period, short_mw) = published.inputs, published.unserved
    demand = inputs.tables["demand"]
    period = np.concatenate([inputs.codes("demand", "period"), short_period])
    prices = quotes[np.concatenate([published.places.of("demand"), published.unserved_places]), period]
    if not is_changed(inputs, "served"):
        # With no price nothing is served, or the sellers' lines are wrong as well.
        amounts = _worth(published, np.concatenate([-demand.numbers("mw"), short_mw]), np.nan_to_num(prices))
        gross = np.abs(amounts) + 1e3 * np.abs(np.nan_to_num(prices)) * published.hours
        yield "fixed_demand", Lines(np.full(len(period), FIXED_DEMAND, dtype=object), period, amounts, gross)


def _for_contracts(published: Published, quotes: Floats, prices: Floats) -> Iterator[tuple[str, Lines]]:
    table, rows = published.inputs.tables["contracts"], published.contracts
    if not len(table):
        return
    delivered = quotes[published.places.of("contracts"), rows.period]
    short, customer = rows.mw - rows.taken, np.array(customers(table), dtype=object)
    items = {
        "contracted": (np.full(len(table), FIXED_DEMAND, dtype=object), rows.mw, delivered),
        "contract_shortfall": (table.labels("unit"), short, -rows.price),
        "contract_difference": (customer, short, rows.price - delivered),
        "contract_congestion": (customer, rows.taken, prices[rows.unit, rows.period] - delivered),
    }
    for item, (party, mw, price) in items.items():
        yield item, Lines(party, rows.period, _worth(published, mw, price))
