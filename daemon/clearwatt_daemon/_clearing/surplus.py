"""Lets a gate clear with more power than is wanted: the operator buys it, at a price that all would avoid."""

from __future__ import annotations

import pandas as pd

from clearwatt import Market
from clearwatt_daemon._clearing.rulebook import Rulebook

SURPLUS = "(surplus)"
"""The names of the operator's buyers begin with this. There is one at each place."""


def with_surplus(market: Market, rules: Rulebook) -> Market:
    if rules.surplus_price is None:
        return market
    tables = {name: table.to_frame() for name, table in market.tables.checked().items()}
    sources = [tables[name] for name in ("bids", "blocks", "contracts", "demand") if name in tables]
    enough = 1 + sum(frame["mw"].abs().sum() for frame in sources if "mw" in frame)
    buyers, changed = pd.DataFrame({"unit": [SURPLUS]}), {}
    if rules.has_units:
        units = tables["units"]
        if columns := [name for name in rules.place_columns if name in units and units[name].any()]:
            located = [frame for frame in (units, *sources) if set(columns) <= set(frame)]
            places = pd.concat([frame[columns] for frame in located]).dropna().drop_duplicates()
            names = [" ".join([SURPLUS, *map(str, place)]) for place in places.to_numpy()]
            buyers = places.assign(unit=names)
        changed["units"] = _extended(units, buyers, rules.columns_of("units"))
    bids = buyers[["unit"]].assign(side="buy", mw=enough, price=rules.surplus_price)
    changed["bids"] = _extended(tables["bids"], bids, rules.columns_of("bids"))
    return market.with_tables(**changed)


def _extended(frame: pd.DataFrame, rows: pd.DataFrame, own_columns: list[str]) -> pd.DataFrame:
    """In the market's own columns of numbers, such as emissions, the new rows count for nothing."""
    zeros = {name: 0.0 for name in own_columns if name in frame.select_dtypes("number")}
    return pd.concat([frame, rows.assign(**zeros)], ignore_index=True)
