"""The `complex_orders` table, which is read only under `auction.complex_orders`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt import InputError
from clearwatt.api import Array, Column, Floats, Indices, Inputs, Mistake, Mistakes, TableSchema
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_auction._other_rules import on_grid
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._standing import one_row_a_period
from clearwatt_auction._tables import PERIOD, SIDE, UNIT

COMPLEX_ORDERS = TableSchema(
    "complex_orders",
    (
        UNIT,
        PERIOD,
        SIDE,
        Column("min_mw", minimum=0, measured_in="MW", summary="The least that it trades, if it is on."),
        Column("fixed_term", minimum=0, measured_in="money", summary="What it asks once, for being on."),
    ),
    rows="complex_order_row",
    summary="Conditions that make a unit's steps on one side into one order, which is on or off.",
    warns_of_unused=True,
)


@dataclass(frozen=True, eq=False)
class ComplexOrders:
    """By order. A unit has at most one."""

    unit: Indices
    sells: NDArray[np.bool_]
    fixed_term: Floats
    min_mw: Floats
    """By order and period."""
    of_step: Indices
    """For each row of `bids`, its order, or -1."""

    def __len__(self) -> int:
        return len(self.unit)


def complex_orders(inputs: Inputs) -> ComplexOrders:
    order, periods = np.full(len(inputs.tables["bids"]), -1), len(inputs.sets["period"])
    if not inputs.settings(AuctionSettings).complex_orders:
        return ComplexOrders(order[:0], order[:0] > 0, np.zeros(0), np.zeros((0, periods)), order)
    unit, first = np.unique(inputs.codes("complex_orders", "unit"), return_index=True)
    term, least, own = (
        inputs.parameters[name].values for name in ("fixed_term", "minimum_volume", "in_complex_order")
    )
    order = np.where(own > 0, np.searchsorted(unit, inputs.codes("bids", "unit")), -1)
    sells = inputs.tables["complex_orders"].labels("side")[first] == "sell"
    return ComplexOrders(unit, sells, term[unit], least[unit], order)


def prepare_complex_orders(inputs: Inputs) -> Inputs:
    if not inputs.settings(AuctionSettings).complex_orders:
        return inputs
    table, bids, units = inputs.tables["complex_orders"], inputs.tables["bids"], inputs.sets["unit"]
    side, term = (values.reindex(units).to_numpy() for values in _whole_order_cells(inputs))
    own = (bids.labels("side") == side[inputs.codes("bids", "unit")]) & (bids.labels("product") == "energy")
    offered = on_grid(inputs, "bids", bids.numbers("mw") * own)
    dated = table.frame.assign(_is_dated=table.labels("period") != "")
    table = one_row_a_period(table.with_frame(dated), "unit", inputs.sets["period"])
    is_dated = table.frame["_is_dated"].to_numpy(bool)
    inputs = inputs.with_tables(table.with_frame(table.frame.drop(columns="_is_dated")))
    most = offered[inputs.codes("complex_orders", "unit"), inputs.codes("complex_orders", "period")]
    least = np.nan_to_num(table.numbers("min_mw")) * (is_dated | (most > 0))
    faults = _beyond_the_bids(inputs, least, most, offered.sum(axis=1) > 0)
    # Where files arrive one by one, the bids may still come, and the other participants' gate must clear.
    if faults and not inputs.declares(RECEIVES_DATA):
        raise InputError(faults)
    return inputs.with_warnings(*faults).with_parameters(
        fixed_term=Array.of(term.astype(float), "unit", measured_in="money"),
        minimum_volume=Array.of(on_grid(inputs, "complex_orders", least), "unit", "period", measured_in="MW"),
        in_complex_order=Array.of(own, "bid_step"),
    )


def _whole_order_cells(inputs: Inputs) -> tuple[pd.Series, pd.Series]:
    """By unit, the side and the fixed term. A term in a row with a period comes before a standing one."""
    table, mistakes = inputs.tables["complex_orders"], Mistakes()
    rows = pd.DataFrame({name: table.labels(name) for name in ("unit", "side")}, dtype=object).assign(
        fixed_term=table.numbers("fixed_term"), stands=table.labels("period") == ""
    )
    for name, keys, hint in (
        ("side", ["unit"], "a unit has one complex order, which sells or buys"),
        ("fixed_term", ["unit", "stands"], "it is asked once for all periods, so give it in one row"),
    ):
        differs = rows[name].notna() & (rows[name] != rows.groupby(keys)[name].transform("first"))
        mistakes.extend(
            table.mistakes(differs, name, f"an earlier row of this unit has another `{name}`", hint)
        )
    mistakes.raise_if_any()
    orders = rows.sort_values("stands", kind="stable").groupby("unit").first()
    return orders["side"], orders["fixed_term"].fillna(0.0)


def _beyond_the_bids(inputs: Inputs, least: Floats, most: Floats, bids: NDArray[np.bool_]) -> list[Mistake]:
    table = inputs.tables["complex_orders"]
    has_steps, above = bids[inputs.codes("complex_orders", "unit")], least > most * (1 + 1e-12)
    shown = table.with_frame(table.frame.assign(_most=most))
    return [
        *table.mistakes(
            ~has_steps & ~table.frame.duplicated("unit").to_numpy(),
            "unit",
            lambda row: (
                f"`{row['unit']}` has no steps to {row['side']} energy, so this order has nothing to trade"
            ),
        ),
        *shown.mistakes(
            has_steps & above & ~pd.Index(np.where(above, table.frame.index, -1)).duplicated(),
            "min_mw",
            lambda row: (
                f"`min_mw` is {row['min_mw']:g}, above the {row['_most']:g} MW that `{row['unit']}` bids "
                f"in period {row['period']}, so this order can never be accepted"
            ),
        ),
    ]
