"""Turns periods from text back into the numbers or times that they were given as."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import pandas as pd

from clearwatt._data.times import is_number, parse_time


def typed_periods(labels: Iterable[Any], time_type: Any = None) -> pd.Series:
    """Each label's number or time. Unless they are all of one kind, they stay as they are.

    `time_type` is the pandas type of the times in the input, if it is known.
    """
    names = [label for label in dict.fromkeys(labels) if isinstance(label, str) and label]
    times = [time for name in names if (time := parse_time(name))]
    typed: Any = names
    if all(map(is_number, names)):
        typed = pd.to_numeric(names)
    elif len(times) == len(names) and len({time.tzinfo is None for time in times}) == 1:
        typed = _as_index(times, time_type)
    return pd.Series(typed, index=pd.Index(names, dtype=object))


def with_typed(labels: pd.Series, periods: pd.Series) -> pd.Series:
    """A blank period is missing, and leaves whole numbers whole."""
    if periods.dtype.kind == "i" and not labels.isin(periods.index).all():
        periods = periods.astype("Int64")
    return periods.reindex(labels.to_numpy(dtype=object)).set_axis(labels.index).rename(labels.name)


def _as_index(times: list[datetime], time_type: Any) -> Any:
    if times[0].tzinfo:
        offsets = {time.utcoffset() for time in times}
        zone = getattr(time_type, "tz", None) or (times[0].tzinfo if len(offsets) == 1 else "UTC")
        return pd.to_datetime(times, utc=True).tz_convert(zone)
    index = pd.DatetimeIndex(times)
    return index.to_period(time_type.freq) if isinstance(time_type, pd.PeriodDtype) else index
