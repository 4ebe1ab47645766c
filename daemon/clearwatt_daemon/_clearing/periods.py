"""Gives each row of a table one of the calendar's periods, spelled as the gates spell it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from clearwatt import InputError
from clearwatt.api import Mistake, Table, parse_time, spread_over
from clearwatt_daemon._schedule.calendar import DAY, Calendar
from clearwatt_daemon._schedule.times import instant, label

_HOUR = timedelta(hours=1)
_ALWAYS = datetime(1971, 1, 1, tzinfo=UTC), datetime(8999, 1, 1, tzinfo=UTC)


def with_utc_periods(
    table: Table,
    calendar: Calendar,
    most_rows: int,
    first: datetime | None = None,
    last: datetime | None = None,
) -> Table:
    """A row that covers a stretch becomes one for each of its periods, from `first` and until `last`."""
    spans = _spans(table, calendar, first or _ALWAYS[0], last or _ALWAYS[1])
    step = min(calendar.period_length, calendar.every)
    if sum((end - start) // step * count for (start, end), count in spans.items() if end > start) > most_rows:
        hint = "send a shorter stretch, or a row with no `period`, which stands until it is replaced"
        raise InputError(
            f"its stretches make more than {most_rows:,} rows", table.position(None, "period"), hint
        )
    if periods := [label(start) for start in _around(spans, calendar, first, last)]:
        table = spread_over(table, periods, calendar.zone)
    return _spelled(table, calendar)


def _spans(
    table: Table, calendar: Calendar, first: datetime, last: datetime
) -> Counter[tuple[datetime, datetime]]:
    """When the rows start and end, roughly: which periods each holds in is the table reader's to say."""
    timing, spans = table.timing, Counter[tuple[datetime, datetime]]()
    starts = table.labels("period")
    ends = table.labels(timing.until) if timing.until else [""] * len(table)

    def moment(text: str) -> datetime | None:
        time = parse_time(text) or parse_time(text[:10]) or parse_time(timing.day)
        zone = ZoneInfo(timing.zone) if timing.zone and len(text) > 10 else calendar.zone
        is_usable = time and 1970 < time.year < 9000
        return (
            (time if time.tzinfo else time.replace(tzinfo=zone)).astimezone(UTC)
            if time and is_usable
            else None
        )

    for (text, until), count in Counter(zip(starts, ends, strict=True)).items():
        if text and (start := moment(text)):
            is_in_a_day, end = not parse_time(text), (until and moment(until)) or start
            if is_in_a_day or (len(text) <= 10 and not until):
                end += DAY
            span = min(max(start, first), last), max(min(end, last), first)
            spans[span] = max(spans[span], 1) if is_in_a_day else spans[span] + count
    return spans


def _around(
    spans: Counter[tuple[datetime, datetime]],
    calendar: Calendar,
    first: datetime | None,
    last: datetime | None,
) -> Iterator[datetime]:
    """The starts of the periods in and beside the spans. One on a quarter-hour may prove hourly."""
    step, reached = min(calendar.period_length, calendar.every), first or _ALWAYS[0]
    for start, end in sorted(spans):
        slack = _HOUR * (end > start or not start.timestamp() % 900) + 2 * step
        moment, end = (
            max(calendar.period_at(start - step), reached),
            min(max(start, end) + slack, last or _ALWAYS[1]),
        )
        while moment < end:
            yield moment
            moment = reached = calendar.period_after(moment)


def _spelled(table: Table, calendar: Calendar) -> Table:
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
    return table.mistakes(
        repeated, "period", "this period has a row already, spelled otherwise or in a stretch"
    )
