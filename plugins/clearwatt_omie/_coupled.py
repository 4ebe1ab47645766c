"""A day with every order, in the zones of Spain and Portugal, and with trade with France."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from clearwatt.api import Floats, ImportedMarket
from clearwatt_omie._capacities import FRANCE, PORTUGAL, read_capacities, read_french_prices
from clearwatt_omie._day import day_market
from clearwatt_omie._orders import OrderBook, read_book

_STEP = ["unit", "period", "side", "mw", "price"]
_ZONES = {1: "ES", 2: "PT", 5: "ES"}
_FRANCE = "FRANCE-NET"
"""Longer than any of OMIE's own codes."""
_SETTINGS = """\
  complex_orders: true
  exclusive_groups: shares
zones:
solver:
  gap: 1.0e-9  # A plan that is a few hundred euros dearer already has other prices."""


def read_coupled_day(path: Path, capacities: Path, french_prices: Path | None) -> ImportedMarket:
    book = read_book(path, whole=True)
    book.refuse_orders(
        ~book.steps["zone"].isin(_ZONES), "the zone must be 1 (Spain), 2 (Portugal) or 5 (Morocco)", "zone"
    )
    borders = read_capacities(capacities, book.day, book.periods)
    prices = read_french_prices(french_prices, book.periods) if french_prices else None
    steps = _with_own_units(book.steps.assign(zone=book.steps["zone"].map(_ZONES)))
    french_bids, exports = _france(borders[FRANCE], prices)
    units = [steps[["unit", "zone"]], french_bids[["unit"]].assign(zone="ES")]
    limits = borders[PORTUGAL].rename(columns={"most": "max_mw", "least": "min_mw"})[["max_mw", "min_mw"]]
    bids = pd.concat([steps.loc[steps["block"] == 0, _STEP], french_bids])
    tables = {
        "units": pd.concat(units).drop_duplicates(),
        "blocks": _blocks(book, steps[steps["block"] > 0]),
        "complex_orders": _complex_orders(book, steps),
        "demand": exports[exports != 0].reset_index(name="mw").assign(zone="ES"),
        "interconnectors": limits.reset_index().assign(interconnector="ES-PT", from_zone="ES", to_zone="PT"),
    }
    notes = {
        "Morocco's orders clear in Spain, with no limit between them.": (book.steps["zone"] == 5).any(),
        "The flow to France is fixed at what was published; --french-prices lets it follow the price.": prices
        is None,
        f"France is the unit {_FRANCE} in Spain, which trades at its price within the limits.": french_prices,
    }
    tables = {"bids": bids} | {name: table for name, table in tables.items() if len(table)}
    return day_market(book.title, tables, book.quarter_hourly, book.notes | notes, _SETTINGS)


def _with_own_units(steps: pd.DataFrame) -> pd.DataFrame:
    """Conditions and a zone belong to a unit, so where its orders differ in those, each becomes a unit."""
    steps = steps.assign(is_complex=(steps["fixed_income"] > 0) | (steps["minimum_mw"] > 0))
    steps["is_complex"] = steps.groupby("order")["is_complex"].transform("any")
    by_unit = steps.groupby("unit")
    differs = by_unit["is_complex"].transform("any") | (by_unit["zone"].transform("nunique") > 1)
    is_apart = differs & (by_unit["order"].transform("nunique") > 1)
    return steps.assign(unit=steps["unit"].mask(is_apart, steps["unit"] + "-" + steps["order"]))


def _complex_orders(book: OrderBook, steps: pd.DataFrame) -> pd.DataFrame:
    own = steps[steps["is_complex"]]
    book.refuse_steps(
        own["block"] > 0, "a block cannot be part of an order with a fixed term or a minimum volume", "block"
    )
    offered = own.groupby(["unit", "period"])["mw"].transform("sum")
    book.refuse_steps(
        own["minimum_mw"] > offered + 1e-9,
        "the minimum volume is above all the MW of this period",
        "minimum_mw",
    )
    orders = own.groupby(["unit", "side", "period"]).agg(
        min_mw=("minimum_mw", "max"), fixed_term=("fixed_income", "first")
    )
    return orders.reset_index()


def _blocks(book: OrderBook, steps: pd.DataFrame) -> pd.DataFrame:
    """Blocks and groups are numbered within their order."""
    block = steps["order"] + "-" + steps["block"].astype(str)
    book.refuse_steps(
        steps.assign(block=block).duplicated(["block", "period"]),
        "this block has a line for this period already",
        "period",
    )
    book.refuse_steps(steps["least_share"] > 1, "the least share is above 1", "least_share")
    group = (steps["order"] + "-" + steps["exclusive_group"].astype(str)).where(steps["exclusive_group"] > 0)
    return steps.assign(block=block, min_share=steps["least_share"], exclusive_group=group)[
        ["block", *_STEP, "min_share", "exclusive_group"]
    ]


def _france(border: pd.DataFrame, prices: Floats | None) -> tuple[pd.DataFrame, pd.Series]:
    """France's bids, and the exports to it that no price moves."""
    if prices is None:
        return pd.DataFrame(columns=_STEP).astype({"period": int, "mw": float, "price": float}), border[
            "used"
        ]
    fixed = pd.Series(np.clip(0.0, border["least"], border["most"]), border.index)
    sizes = {"sell": fixed - border["least"], "buy": border["most"] - fixed}
    bids = pd.concat(
        mw.reset_index(name="mw").assign(unit=_FRANCE, side=side, price=prices) for side, mw in sizes.items()
    )
    return bids.loc[bids["mw"] > 0, _STEP], fixed
