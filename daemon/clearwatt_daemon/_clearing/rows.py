"""Tables as plain rows, grouped by what a later file replaces."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Mistake, Table, TableSchema
from clearwatt_daemon._schedule.calendar import Calendar
from clearwatt_daemon._schedule.times import instant, label

Row: TypeAlias = dict[str, Any]
"""The cells that are not blank."""
Key: TypeAlias = tuple[str, ...]
"""The period, which is empty for a standing row, and then whatever else identifies the rows."""
Groups: TypeAlias = dict[Key, list[Row]]

ORDER_TABLES = ("bids", "blocks")
"""The tables that participants send. All others are the operator's."""


def varies_by_period(schema: TableSchema) -> bool:
    return schema.column("period") is not None


def grouped(rows: Iterable[Row], keys: Iterable[str]) -> Groups:
    groups: Groups = {}
    names = tuple(keys)
    for row in rows:
        groups.setdefault(tuple(row.get(name, "") for name in names), []).append(row)
    return groups


def rows_of(table: Table, keys: Iterable[str]) -> list[Row]:
    """The columns that were given, and those that identify a row even where they hold a default."""
    frame = table.to_frame().assign(**{name: table.labels(name) for name in keys})
    names = list(frame.columns)
    return [
        {
            name: cell
            for name, cell in zip(names, cells, strict=True)
            if cell == cell and cell not in ("", None)
        }
        for cells in zip(*(frame[name].tolist() for name in names), strict=True)
    ]


def with_utc_periods(table: Table, calendar: Calendar) -> Table:
    """The table with each period spelled as the gates spell it. It must be the start of a period."""
    texts = table.labels("period")
    spelled, causes = {"": ""}, {}
    for text in pd.unique(texts[texts != ""]):
        try:
            moment = instant(text, calendar.zone)
        except ValueError as cause:
            causes[text] = str(cause)
            continue
        spelled[text] = label(moment)
        if (start := calendar.period_at(moment)) != moment:
            causes[text] = f"is not the start of a period; the one that holds it starts at {label(start)}"
    if causes:
        wrong = [text in causes for text in texts]
        raise InputError(
            table.mistakes(wrong, "period", lambda row: f"`{row['period']}` {causes[row['period']]}")
        )
    periods = np.array([spelled[text] for text in texts], dtype=object)
    table = table.with_frame(table.frame.assign(period=periods))
    if faults := [*_repeated(table), *_split_blocks(table, calendar)]:
        raise InputError(faults)
    return table


def delivery_of(period: str, calendar: Calendar) -> str:
    """The first period of the gate that holds a period. A standing row has none."""
    return period and label(calendar.delivery_at(datetime.fromisoformat(period))[0])


def _split_blocks(table: Table, calendar: Calendar) -> list[Mistake]:
    if table.name != "blocks":
        return []
    first: dict[str, str] = {}
    deliveries = (delivery_of(period, calendar) for period in table.labels("period"))
    split = [first.setdefault(b, at) != at for b, at in zip(table.labels("block"), deliveries, strict=True)]
    return table.mistakes(
        split, "period", lambda row: f"block `{row['block']}` has periods of two gates, which clear apart"
    )


def _repeated(table: Table) -> list[Mistake]:
    if not table.schema.index:
        return []
    repeated = table.frame.duplicated(list(table.schema.index))
    return table.mistakes(repeated, "period", "this period has a row already, spelled otherwise")
