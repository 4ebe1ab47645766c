"""Gives each interconnector or critical line a limit in every period."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Inputs, Mistake
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_auction.api import in_every_period

_PERIODS_NAMED = 3
_HINT = "add a row for each period, or one with a blank `period`"


def limited_only_elsewhere(inputs: Inputs, name: str, what: str) -> list[Mistake]:
    """Where only some periods are cleared, a mistake for each name that has no row in any of them."""
    whole, table = inputs.uncut.get(name), inputs.tables[name]
    if whole is None or inputs.declares(RECEIVES_DATA):
        return []
    key, periods = table.schema.index[0], listed(inputs.sets["period"])
    absent = ~whole.frame[key].isin(table.labels(key)) & ~whole.frame[key].duplicated()
    return whole.mistakes(absent, key, lambda row: f"`{row[key]}` has no {what} for {periods}", _HINT)


def with_every_limit(inputs: Inputs, name: str, what: str, closed: dict[str, float]) -> Inputs:
    """With the table's rows by name and then by period, and with the set of those names.

    Where data arrives as the market runs, a gate cannot wait for a row, so it takes the cells in `closed`.
    """
    periods, key = inputs.sets["period"], inputs.tables[name].schema.index[0]
    table = in_every_period(inputs.tables[name], (key,), periods)
    names, first, at = np.unique(table.labels(key), return_index=True, return_inverse=True)
    rows = np.full((len(names), len(periods)), -1)
    rows[at, periods.get_indexer(pd.Index(table.labels("period"), dtype=object))] = np.arange(len(table))
    missing, waits = rows < 0, inputs.declares(RECEIVES_DATA)
    gaps = [
        Mistake(
            f"`{names[i]}` has no {what} for {listed(periods[missing[i]])}" + ", so it is 0 there" * waits,
            table.position(first[i], key),
            _HINT,
        )
        for i in np.flatnonzero(missing.any(axis=1))
    ]
    if gaps and not waits:
        raise InputError(gaps)
    frame = table.frame.iloc[np.where(missing, first[:, None], rows).ravel()]
    frame = frame.assign(
        period=np.tile(periods.to_numpy(), len(names)),
        **{column: np.where(missing.ravel(), cell, frame[column]) for column, cell in closed.items()},
    )
    return inputs.with_tables(table.with_frame(frame)).with_set(key, list(names)).with_warnings(*gaps)


def listed(periods: pd.Index) -> str:
    more = f" and {len(periods) - _PERIODS_NAMED} more" if len(periods) > _PERIODS_NAMED else ""
    return f"period{'s' * (len(periods) > 1)} {', '.join(periods[:_PERIODS_NAMED])}{more}"
