"""Rows that sum up other rows: totals, subtotals and averages."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.numbers import Readings
from clearwatt._data.table import Table
from clearwatt._errors import Mistake

_TOTAL = (
    r"(?:(?:grand|sub|daily|zwischen|sous)[- ]?)?"
    r"(?:totals?|totale|totaal|sum|summe|suma|somme|gesamt(?:ergebnis)?|ergebnis|итого?|合計|合计|小計|集計)"
)
_STATISTIC = (
    r"(?:daily )?(?:average|avg|mean|median|max|maximum|min|minimum|mittelwert|moyenne|media|promedio|平均)"
)
_SUMMARY = re.compile(rf"(?:(?P<total>{_TOTAL})|{_STATISTIC})[.:]?", re.IGNORECASE)
_SUBTOTAL = re.compile(
    rf"(.+?)[ :-]+(?:{_TOTAL}|{_STATISTIC})|{_TOTAL}(?: of| for)?[ :-]+(.+)", re.IGNORECASE
)
_MOST_LOOKED_AT = 50

Rows = NDArray[np.bool_]


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label))


def refuse_summary_periods(table: Table) -> None:
    """Among periods such as 1, 2, 3 or times, `Average` is none."""
    labels = table.labels("period")
    distinct = [label for label in pd.unique(labels) if label]
    named = [
        label for label in distinct if label[-1] > "9" and (is_summary(label) or _SUBTOTAL.fullmatch(label))
    ]
    if named and (others := set(distinct) - set(named)) and all(re.search(r"\d", label) for label in others):
        table.refuse(
            np.isin(labels, named),
            "period",
            lambda row: f"`{row['period']}` looks like a row of totals or averages, and not a period",
            "remove the row",
        )


def summary_rows(table: Table) -> Iterator[tuple[Mistake, bool]]:
    """Each row that seems to sum up others, and whether its name and all of its figures say so."""
    texts = {
        n: table.labels(n) for n in table.source.header if (c := table.schema.column(n)) and c.kind == "text"
    }
    suspects = list(_suspects(table, texts))[:_MOST_LOOKED_AT] if len(table) > 1 else []
    numbers = {
        name: Readings(table.frame[name].to_numpy()).numbers(table.convention)[0]
        for name in table.source.header
        if suspects and name not in texts
    }
    for row, above, is_named, is_total in suspects:
        figures = {n: (x[row], x[above]) for n, x in numbers.items() if np.isfinite(x[row]) and above.any()}
        weights = [others for _, others in figures.values()]
        summed = [n for n, (figure, others) in figures.items() if figure and _near(np.nansum(others), figure)]
        are_all = all(_sums_up(*pair, weights) for n, pair in figures.items() if table.schema.column(n))
        if summed and is_total:
            message = f"this looks like a row of totals: its `{summed[0]}` is the sum of the rows above"
            hint = "remove the row; if it is data, move it up"
            yield Mistake(message, table.position(row, summed[0]), hint), is_named and are_all
        elif figures and are_all and is_named and above.sum() > 1:
            message = "this looks like a row of totals or averages of the rows above"
            yield Mistake(message, table.position(row), "remove the row; if it is data, move it up"), True


def _suspects(table: Table, texts: dict[str, NDArray[Any]]) -> Iterator[tuple[int, Rows, bool, bool]]:
    """A row, the rows that it may sum up, whether it is named as a summary, and whether as a sum."""
    rows, last = np.arange(len(table)), len(table) - 1
    subjects = [c.name for c in table.schema.columns if c.required and c.name in texts]
    own = [n for n in table.source.header if not table.schema.column(n) and table.frame[n].dtype.kind == "O"]
    for name in subjects or [*texts, *own]:
        labels = table.labels(name)
        distinct = {label for label in pd.unique(labels) if len(label) < 200}
        parts = {
            x: part for x in distinct if (f := _SUBTOTAL.fullmatch(x)) and (part := f[1] or f[2]) in distinct
        }
        summaries = {label: found for label in distinct if (found := _SUMMARY.fullmatch(label))}
        if not parts and not summaries:
            continue
        is_data = ~np.isin(labels, [*parts, *summaries])
        since = 0
        for row in np.flatnonzero(~is_data)[:_MOST_LOOKED_AT].tolist():
            label, earlier = labels[row], is_data & (rows < row)
            if label in parts:
                yield row, (labels == parts[label]) & (rows >= since * earlier[since:].any()), True, True
            else:
                is_total = bool(summaries[label]["total"])
                if not is_data[row:].any():
                    yield row, earlier, True, is_total
                if since and (labels == label).sum() > 1 and (earlier & (rows >= since)).sum() > 1:
                    yield row, earlier & (rows >= since), False, is_total
            since = row + 1
    is_blank = all(labels[-1] == "" and all(labels[:-1]) for labels in texts.values())
    if texts and is_blank and len(table) > 2:
        yield last, rows < last, False, True


def _sums_up(figure: float, others: NDArray[np.float64], weights: list[NDArray[np.float64]]) -> bool:
    known = np.isfinite(others)
    if not known.any():
        return False
    values, shares = others[known], [np.nan_to_num(weight[known], posinf=0) for weight in weights]
    means = [values @ share / share.sum() for share in shares if share.sum()]
    statistics = (values.sum(), values.mean(), np.median(values), values.max(), values.min(), *means)
    return any(_near(value, figure) or figure in (round(value, 1), round(value, 2)) for value in statistics)


def _near(one: float, other: float) -> bool:
    return bool(np.isclose(one, other, rtol=1e-4, atol=0))
