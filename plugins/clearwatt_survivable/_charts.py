"""Charts of the binding outages, and of the capacity that is held."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_report.api import Bars, Chart, Points, Reference

_SHOWN = 20


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    if "flows" in result.tables:
        parts = [result.tables.get(name) for name in ("outage_overloads", "binding_outages")]
        if parts := [part for part in parts if part is not None and len(part)]:
            yield from _binding(pd.concat(parts).dropna(subset="line"), result.tables["flows"])
    if "availability_mw" in result.tables.get("capacity", ()):
        mean = result.tables["capacity"].drop(columns="period").groupby("unit", sort=False).mean()
        held = (mean["availability_mw"] + mean["reserve_mw"]).sort_values(ascending=False, kind="stable")
        mean = mean.loc[held[held > 0].index[:_SHOWN]]
        parts_held = {
            "output": mean["output_mw"],
            "available above output": mean["availability_mw"] - mean["output_mw"],
            "reserve": mean["reserve_mw"],
        }
        marks = [Bars(name, list(mean.index), mw) for name, mw in parts_held.items()]
        caption = "The units that hold most, on average over the periods."
        yield Chart("Capacity held", marks, y_label="MW", caption=caption, stacked=True, horizontal=True)


def _binding(outages: pd.DataFrame, flows: pd.DataFrame) -> Iterator[Chart]:
    cases = outages[outages["emergency_mw"] > 0].merge(flows, on=["line", "period"], suffixes=("", "_before"))
    if cases.empty:
        return
    loading = cases[["mw", "mw_before"]].abs().div(cases["emergency_mw"], axis=0) * 100
    by_case = loading.groupby(cases["line"] + " without " + cases["outage"], sort=False)
    often = by_case.size().sort_values(ascending=False, kind="stable").index[:_SHOWN]
    mean, names = by_case.mean().loc[often], list(often)
    yield Chart(
        "Binding outages",
        [
            Bars("as scheduled", names, mean["mw_before"]),
            Points("after the outage", names, mean["mw"]),
            Reference("limit", y=100),
        ],
        y_label="% of emergency limit",
        caption="Each line leaves room for the outage named with it. The most frequent come first.",
        horizontal=True,
    )
