"""Charts of line loading and of the spread of nodal prices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_report.api import Bars, Chart, Line, Points, Ranges, Reference

_LINES_SHOWN = 20
_BUSES_NAMED = 40


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    if "flows" not in result.tables:
        return
    flows = result.tables["flows"]
    limited = flows[np.isfinite(flows["limit_mw"].astype(float)) & (flows["limit_mw"] > 0)]
    if len(limited):
        loading = (100 * limited["mw"].abs() / limited["limit_mw"]).groupby(limited["line"], sort=False).max()
        busiest = loading.sort_values(ascending=False, kind="stable").head(_LINES_SHOWN)
        count = len(inputs.sets["line"])
        yield Chart(
            "Line loading",
            [Bars("highest loading", list(busiest.index), busiest), Reference("limit", y=100)],
            y_label="% of limit",
            caption=f"The {len(busiest)} most loaded of {count:,} lines." if len(busiest) < count else "",
            horizontal=True,
        )
    prices = result.tables["prices"]
    if "bus" in prices:
        by_bus = prices[prices["product"] == "energy"].groupby("bus", sort=False)["price"]
        mean = by_bus.mean().dropna().sort_values(kind="stable")
        if len(mean) > _BUSES_NAMED:
            marks = [Line("mean price", np.arange(1, len(mean) + 1), mean)]
            yield Chart("Prices by bus", marks, "buses, from the cheapest", "per MWh")
        elif len(mean):
            names = list(mean.index)
            spread = Ranges("over the periods", names, by_bus.min()[names], by_bus.max()[names])
            shown = [spread] if len(inputs.sets["period"]) > 1 else []
            yield Chart("Prices by bus", [*shown, Points("mean price", names, mean)], "bus", "per MWh")
