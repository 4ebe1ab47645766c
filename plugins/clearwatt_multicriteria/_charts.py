"""Charts of the solutions that a method lists, and of the sensitivity of an optimum."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_report.api import Bars, Chart, Points, Ranges, Reference

_FRONT = "Pareto front"
_PAIRS = 6
_POINTS = 2000
_WIDEST = 100.0


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    method = inputs.document.method
    if method in ("feasible", "pareto") and "solution" in result.tables.get("solutions", ()):
        yield from _trade_offs(result, _FRONT if method == "pareto" else "Feasible selections")
        yield from _frequencies(result)
    if method == "sensitivity" and "objective_below" in result.tables.get("sensitivity", ()):
        yield from _firmness(result.tables["sensitivity"])


def _trade_offs(result: Result, title: str) -> Iterator[Chart]:
    solutions = result.tables["solutions"].head(_POINTS)
    names = list(result.tables["criteria"].query("weight > 0")["criterion"])
    names = (
        names
        if len(names) > 1
        else list(dict.fromkeys([*names, *result.tables["criteria"]["criterion"]]))[:3]
    )
    groups = {"solution": solutions}
    if "reached_by_weights" in solutions:
        reached = solutions["reached_by_weights"].astype(bool)
        groups = {"best for some weights": solutions[reached], "reached by no weights": solutions[~reached]}
    caption = f"The first {_POINTS:,} solutions." if len(result.tables["solutions"]) > _POINTS else ""
    if title == _FRONT and (result.tables["criteria"]["weight"] > 0).sum() > 2:
        caption = f"A point that looks beaten here is better on another criterion. {caption}".strip()
    caption = f"The numbers are those of the table of solutions. {caption}".strip()
    senses = result.tables["criteria"].set_index("criterion")["sense"]
    axes = {name: f"{name} ({'more' if senses[name] == 'maximize' else 'less'} is better)" for name in names}
    for x, y in itertools.islice(itertools.combinations(names, 2), _PAIRS):
        marks = [
            Points(name, rows[x], rows[y], [f"#{n}" for n in rows["solution"]])
            for name, rows in groups.items()
            if len(rows)
        ]
        yield Chart(f"{title}: {y} against {x}", marks, axes[x], axes[y], caption)


def _frequencies(result: Result) -> Iterator[Chart]:
    for name, table in result.tables.items():
        if list(table.columns[-4:]) == ["chosen", "share", "low", "high"] and len(table.columns) > 4:
            rows = table.sort_values("share", ascending=False, kind="stable")
            labels = [", ".join(row) for row in rows.iloc[:, :-4].to_numpy()]
            bars = Bars("chosen", labels, 100 * rows["share"])
            yield Chart(
                f"How often each is chosen: {name}",
                [bars],
                y_label="% of solutions",
                horizontal=True,
            )


def _firmness(table: pd.DataFrame) -> Iterator[Chart]:
    rows = table[table["value"] != 0]
    low, high = (
        100 * (rows[end].astype(float) - rows["value"]) / rows["value"].abs() for end in ("low", "high")
    )
    nearest = np.fmin(-low, high).dropna().sort_values(kind="stable").index
    if len(nearest):
        labels = (rows["input"] + " " + rows["at"]).str.strip()[nearest]
        ends = low[nearest].fillna(-_WIDEST).clip(-_WIDEST), high[nearest].fillna(_WIDEST).clip(upper=_WIDEST)
        yield Chart(
            "How far each input can move",
            [Ranges("the choice stands", labels, *ends), Reference("now", y=0)],
            y_label="% change",
            caption=f"The inputs that are nearest to changing the choice. Ranges are cut at {_WIDEST:g}%.",
            horizontal=True,
        )
