"""A network's snapshots, as periods."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import parse_time
from clearwatt_pypsa._source.component import numbers_in
from clearwatt_pypsa._source.saved import Sheet


@dataclass(frozen=True, eq=False)
class Snapshots:
    names: pd.Index
    periods: list[str]
    hours: float
    is_renumbered: bool


def read_snapshots(sheet: Sheet, weightings: list[str]) -> Snapshots:
    """`weightings` are those that bear on this network."""
    frame = sheet.frame
    if not len(frame):
        return Snapshots(pd.Index(["now"]), ["1"], 1.0, False)
    column = next((name for name in ("snapshot", "name") if name in frame), None)
    names = pd.Index(frame[column] if column else frame.index).astype(str)
    if names.has_duplicates:
        row = int(names.duplicated().argmax())
        raise InputError(f"the snapshot `{names[row]}` is given twice", sheet.position(row))
    hours = _hours(sheet, weightings)
    periods = _as_they_are(list(names), hours)
    numbers = [str(number + 1) for number in range(len(names))]
    return Snapshots(names, periods or numbers, hours, periods is None and len(names) > 1)


def _hours(sheet: Sheet, weightings: list[str]) -> float:
    columns = ["weightings"] if "weightings" in sheet.frame else weightings
    weights = numbers_in(sheet, sheet.frame.reindex(columns=columns, fill_value=1.0))
    first = float(weights[0, 0])
    if not 0 < first < 1e6:
        raise InputError(
            f"the snapshot weighting `{columns[0]}` is {first:g}", sheet.position(0), "give hours"
        )
    if (odd := np.argwhere(~np.isclose(weights, first, 1e-9, 0))).size:
        row, column = odd[0]
        raise InputError(
            f"the snapshot weighting `{columns[column]}` is {weights[row, column]:g} here, but the first "
            f"`{columns[0]}` is {first:g}, and periods of unequal weight are not modelled",
            sheet.position(int(row)),
            "set `n.snapshot_weightings.loc[:, :]` to the hours in a snapshot",
        )
    return first


def _as_they_are(names: list[str], hours: float) -> list[str] | None:
    """Times or numbers, if each follows the one before it by one period."""
    times = [time for name in names if (time := parse_time(name))]
    if len(times) == len(names) and len({time.tzinfo is None for time in times}) == 1:
        if any(later - earlier != timedelta(hours=hours) for earlier, later in pairwise(times)):
            return None
        return [
            time.isoformat(timespec="auto" if any(t.second for t in times[:2]) else "minutes")
            for time in times
        ]
    first = int(names[0]) if names[0].isdecimal() else 0
    return names if names == [str(first + step) for step in range(len(names))] else None
