"""The rows of a table that are about the same thing, such as one unit or one place."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.table import Table


def series_of(table: Table, *further: str) -> NDArray[np.intp]:
    """For each row, a number that it shares with the rows that have the same labels, whatever the period."""
    texts = [c for c in table.schema.columns if c.kind == "text" and c.refers_to != "period"]
    if any(column.required for column in texts):
        texts = [column for column in texts if column.required or column.default or column.refers_to]
    series = np.zeros(len(table), dtype=np.intp)
    for name in (*(column.name for column in texts if table.given(column.name)), *further):
        codes, distinct = pd.factorize(table.labels(name))
        series = pd.factorize(series * len(distinct) + codes)[0]
    return series


def varies_within_series(table: Table, column: str, *further: str) -> bool:
    """Whether a column tells apart rows that would otherwise count together."""
    return bool(series_of(table, column, *further).max() > series_of(table, *further).max())
