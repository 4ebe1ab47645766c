"""Checks the products against the market, and derives the tables that the mathematics is written in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Array, Column, Inputs, Mistake, Table
from clearwatt_auction.api import in_every_period, limited_mw
from clearwatt_reserves._products import PRODUCT, product_mistakes, product_tables, products_of
from clearwatt_reserves._tables import RAMPS
from clearwatt_reserves._zones import ZONE, is_divided, with_zones

AREA = "reserve_area"
_WHOLE_MARKET = "(all)"


def prepare(inputs: Inputs) -> Inputs:
    if mistakes := [*product_mistakes(inputs), *_bids_to_buy(inputs)]:
        raise InputError(mistakes)
    inputs = with_zones(inputs)
    zones = sorted(set(inputs.tables["reserve_requirements"].labels(ZONE)) - {""})
    is_in_area = np.ones((1 + len(zones), len(inputs.tables["units"])))
    if zones:
        is_in_area[1:] = np.array(zones, dtype=object)[:, None] == inputs.tables["units"].labels(ZONE)
    return (
        inputs.with_tables(*product_tables(products_of(inputs)), _requirements(inputs))
        .with_set(AREA, [_WHOLE_MARKET, *zones])
        .with_parameters(
            is_in_area=Array.of(is_in_area, AREA, "unit"),
            has_reserve_zones=Array.of(is_divided(inputs)),
            unit_limit_mw=Array.of(limited_mw(inputs), "unit", "period", measured_in="MW"),
            has_commitment=Array.of(inputs.has("commitment")),
        )
        .with_warnings(*_idle_input(inputs), *_unlimited_providers(inputs))
    )


def _requirements(inputs: Inputs) -> Table:
    """A row for each step and period, the dearest to leave unmet first."""
    periods = inputs.sets["period"]
    table = in_every_period(inputs.tables["reserve_requirements"], ("product", ZONE), periods)
    zones = table.labels(ZONE)
    keys = [
        periods.get_indexer(pd.Index(table.labels("period"), dtype=object)),
        *(pd.factorize(table.labels(name), sort=True)[0] for name in ("product", ZONE)),
        -np.nan_to_num(table.numbers("price"), nan=np.inf),
        table.numbers("mw"),
        table.numbers("largest_loss_share"),
    ]
    derived = {PRODUCT: table.labels("product"), AREA: np.where(zones == "", _WHOLE_MARKET, zones)}
    return table.with_frame(
        table.frame.assign(**derived).iloc[np.lexsort(keys[::-1])],
        *(Column(name, "text", refers_to=name) for name in derived),
    )


def _bids_to_buy(inputs: Inputs) -> Iterator[Mistake]:
    bids = inputs.tables["bids"]
    buys = np.isin(bids.labels("product"), list(products_of(inputs))) & (bids.labels("side") == "buy")
    yield from bids.mistakes(
        buys & ~bids.frame.index.duplicated(),
        "side",
        lambda row: f"`{row['product']}` can only be sold",
        "a load offers reserve with `sell` too; what the market wants goes in `reserve_requirements`",
    )


def _idle_input(inputs: Inputs) -> Iterator[Mistake]:
    units = inputs.tables["units"]
    ramps = [name for name in RAMPS if units.given(name) and units.schema.column(name)]
    if ramps and not inputs.has("commitment") and len(inputs.sets["period"]) > 1:
        message = "without `commitment`, ramps limit reserve and not the change from period to period"
        yield Mistake(message, units.position(None, ramps[0]))
    for name, product in products_of(inputs).items():
        ramp = f"ramp_{product.direction}_mw_per_h"
        if product.response_time is not None and not units.given(ramp):
            message = f"`response_time` has no effect, since `units` has no `{ramp}`"
            yield Mistake(message, inputs.position(f"reserves.products.{name}.response_time"))


def _unlimited_providers(inputs: Inputs) -> Iterator[Mistake]:
    """Units that could sell the same MW as energy and as upward reserve, or as two such products."""
    bids, unit = inputs.tables["bids"], inputs.codes("bids", "unit")
    products, sells = bids.labels("product"), (bids.labels("side") == "sell") & (bids.numbers("mw") > 0)
    upward = [name for name, product in products_of(inputs).items() if product.direction == "up"]
    offers = np.zeros(len(inputs.sets["unit"]), dtype=int)
    for name in ("energy", *upward):
        offers[np.unique(unit[sells & (products == name)])] += 1
    offers[inputs.codes("storage", "unit")] = 0
    unlimited = (offers > 1) & np.isnan(inputs.tables["units"].numbers("max_mw"))
    for row in np.flatnonzero(unlimited[unit] & np.isin(products, upward))[:1].tolist():
        more = f", like {unlimited.sum() - 1} more," * int(unlimited.sum() > 1)
        yield Mistake(
            f"`{bids.labels('unit')[row]}`{more} has no `max_mw`, so the same MW may be sold twice: "
            "its energy and each upward reserve can all be accepted in full",
            bids.position(row, "unit"),
            "give it a `max_mw` in `units`, which is `inf` if its offers do not share capacity",
        )
