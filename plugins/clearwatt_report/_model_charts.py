"""Charts of a user's own variables and reported expressions."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from clearwatt import Result
from clearwatt.api import Inputs
from clearwatt_report._chart import Bars, Chart, Steps
from clearwatt_report._drawing.condensing import MOST_ROWS, MOST_SERIES

_FEW_TIMES = 3
_TIME = ("period", "hour", "day", "week", "month", "year", "time")


def charts(inputs: Inputs, result: Result) -> Iterator[Chart]:
    """One for each table that gives a `value` over some of the model's sets."""
    single = {}
    for name, table in result.tables.items():
        sets = list(table.columns[:-1])
        is_numbers = list(table.columns[-1:]) == ["value"] and table["value"].dtype.kind in "fiu"
        if is_numbers and len(table) and set(sets) <= set(inputs.sets):
            if not sets:
                single[name] = table["value"].iloc[0]
            elif table["value"].any():
                yield _chart(name, table, sets)
    if single:
        yield Chart("Single values", [Bars("value", list(single), list(single.values()))], horizontal=True)


def _chart(name: str, table: pd.DataFrame, sets: list[str]) -> Chart:
    time = next((each for each in sets if each in _TIME and table[each].nunique() > _FEW_TIMES), None)
    along = time or max(sets, key=lambda each: table[each].nunique())
    title, others = f"{name} by {' and '.join(sets)}", [each for each in sets if each != along]
    is_long = table[along].nunique() > MOST_ROWS
    groups = table.groupby(others, sort=False) if others else [((name,), table)]
    series = {", ".join(map(str, key)): rows for key, rows in groups}
    kind = Steps if time or is_long or len(series) > MOST_SERIES else Bars
    places = pd.unique(table[along])
    marks = [
        kind(key, places, rows.set_index(along)["value"].reindex(places)) for key, rows in series.items()
    ]
    return Chart(title, marks, along * (kind is Steps), name, horizontal=kind is Bars)
