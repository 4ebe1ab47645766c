"""Charts of the flows against their limits, and of the congestion rent."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_report.api import Bars, Chart, Points, Ranges, Steps

_DRAWN_OVER_TIME = 6
_COMPARED = 30


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    for name, key, limits in (
        ("zone_flows", "interconnector", ["min_mw", "max_mw"]),
        ("critical_flows", "critical_line", ["margin_mw"]),
    ):
        if {key, *limits} <= set(result.tables.get(name, ())):
            yield from _flows(result.tables[name], key, limits)
    if "kind" in (rent := result.tables.get("congestion_rent", pd.DataFrame())):
        totals = rent[rent["kind"] != "other"].groupby("name")["amount"].sum()
        if len(totals := totals[totals != 0].sort_values(ascending=False, kind="stable")):
            yield Chart(
                "Congestion rent", [Bars("rent", totals.index, totals)], "", "amount", horizontal=True
            )


def _flows(table: pd.DataFrame, key: str, limits: list[str]) -> Iterator[Chart]:
    room = table[limits].astype(float).sub(table["mw"], axis=0).abs().min(axis=1)
    tightness = pd.DataFrame({"slack": room > 1e-3, "room": room}).groupby(table[key]).mean()
    names = tightness.sort_values(["slack", "room"], kind="stable").index
    table = table.replace([np.inf, -np.inf], np.nan)
    is_one_period = table["period"].nunique() == 1
    shown = names[: _COMPARED if is_one_period else _DRAWN_OVER_TIME]
    caption = f"Among the {len(shown)} of {len(names):,} that are most often full." * (
        len(shown) < len(names)
    )
    if is_one_period:
        rows = table.set_index(key).loc[shown]
        low = rows["min_mw"].fillna(-np.inf) if "min_mw" in rows else np.full(len(rows), -np.inf)
        allowed = Ranges("allowed", shown, low, rows[limits[-1]].fillna(np.inf))
        title = f"Flows on {key.replace('_', ' ')}s"
        yield Chart(title, [allowed, Points("flow", shown, rows["mw"])], "", "MW", caption, horizontal=True)
        return
    for name in shown:
        rows = table[table[key] == name]
        marks = [Steps("limit", rows["period"], rows[limit]) for limit in limits if rows[limit].notna().any()]
        yield Chart(
            f"Flow on {name}", [Bars("flow", rows["period"], rows["mw"]), *marks], "period", "MW", caption
        )
