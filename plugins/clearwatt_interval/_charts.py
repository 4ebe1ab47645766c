"""Charts of the ranges that the interval method finds."""

from __future__ import annotations

from collections.abc import Iterator

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_report.api import Chart, Points, Ranges

_CASES = {"worst_case": "worst case", "midpoint": "midpoint", "least_regret": "least regret"}


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    if inputs.document.method != "interval":
        return
    values = result.values
    if None not in (values.get("objective_low"), values.get("objective_high")):
        marks = [
            Points(name, ["objective"], [values[f"{key}_optimum"]])
            for key, name in _CASES.items()
            if values.get(f"{key}_optimum") is not None
        ]
        steps = Ranges("two steps", ["objective"], [values["objective_low"]], [values["objective_high"]])
        yield Chart("Range of the optimum", [steps, *marks], horizontal=True)
    for name, table in result.tables.items():
        if {"low", "high", "choice"} <= set(table):
            rows = table.loc[(table["low"] - table["high"]).sort_values(kind="stable").index]
            places = rows.iloc[:, : list(rows).index("value" if "value" in rows else "low")].to_numpy()
            labels = [", ".join(place) or name for place in places]
            marks = [Points(_CASES[key], labels, rows[key]) for key in ("least_regret",) if key in rows]
            yield Chart(
                f"Range of {name}",
                [Ranges("two steps", labels, rows["low"], rows["high"]), *marks],
                caption="The least regret is sought among all decisions, so it may lie outside the two steps."
                * bool(marks),
                horizontal=True,
            )
