"""Rows with no period, which stand in every period that has no row of its own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Table


def in_every_period(table: Table, keys: Sequence[str], periods: pd.Index) -> Table:
    """The table with each standing row repeated for every period in which its keys have no row."""
    frame = table.frame
    at = periods.get_indexer(pd.Index(table.labels("period"), dtype=object))
    standing = np.flatnonzero(at < 0)
    if not standing.size:
        return table
    groups = (
        frame.groupby(list(keys), sort=False).ngroup().to_numpy() if keys else np.zeros(len(frame), dtype=int)
    )
    has_own = np.zeros((groups.max() + 1, len(periods)), dtype=bool)
    has_own[groups[at >= 0], at[at >= 0]] = True
    rows, free_periods = np.nonzero(~has_own[groups[standing]])
    repeated = frame.iloc[np.concatenate([np.flatnonzero(at >= 0), standing[rows]])]
    return table.with_frame(
        repeated.assign(period=periods.to_numpy()[np.concatenate([at[at >= 0], free_periods])])
    )


def one_row_a_period(table: Table, key: str, periods: pd.Index) -> Table:
    """A table in which each `key` has at most one row in a period, in the order of periods and keys."""
    repeated = table.frame.duplicated([key, "period"])
    if repeated.any():
        raise InputError(
            table.mistakes(repeated, key, lambda row: f"`{row[key]}` has an earlier row for the same period")
        )
    table = in_every_period(table, (key,), periods)
    names = pd.factorize(table.labels(key), sort=True)[0]
    order = np.lexsort((names, periods.get_indexer(pd.Index(table.labels("period"), dtype=object))))
    return table.with_frame(table.frame.iloc[order])
