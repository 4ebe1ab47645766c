"""The gates of a schedule. All arithmetic is in UTC; the time zone only says where a day begins."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from clearwatt_daemon._schedule.times import gate_name, label

DAY = timedelta(days=1)
LONGEST_DELIVERY = timedelta(hours=26)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Gate:
    """One auction: when bidding closes, and the span that it delivers."""

    closes: datetime
    start: datetime
    end: datetime
    periods: tuple[str, ...]

    @property
    def name(self) -> str:
        return gate_name(self.start)


@dataclass(frozen=True)
class Calendar:
    every: timedelta
    gate_closure: timedelta
    timezone: str
    period_length: timedelta
    """A gate has one period if this is `every` or longer."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def delivery_at(self, moment: datetime) -> tuple[datetime, datetime]:
        """The start and end of the delivery in which a moment lies."""
        if self.every == DAY:
            day = moment.astimezone(self.zone).date()
            return self._midnight(day), self._midnight(day + DAY)
        start = moment - (moment - _EPOCH + min(zone_offsets(self.timezone))) % self.every
        return start, start + self.every

    def gate_from(self, moment: datetime) -> Gate:
        """The first gate whose delivery starts at this moment or later."""
        start, end = self.delivery_at(moment)
        if start < moment:
            start, end = self.delivery_at(end)
        count = 1 if self.period_length >= self.every else math.ceil((end - start) / self.period_length)
        periods = tuple(label(start + number * self.period_length) for number in range(count))
        return Gate(start - self.gate_closure, start, end, periods)

    def closing_after(self, moment: datetime) -> Gate:
        return self.gate_from(moment + self.gate_closure + timedelta.resolution)

    def period_at(self, moment: datetime) -> datetime:
        """The start of the period in which a moment lies."""
        start, _ = self.delivery_at(moment)
        return start if self.period_length >= self.every else moment - (moment - start) % self.period_length

    def period_after(self, start: datetime) -> datetime:
        return self.delivery_at(start)[1] if self.period_length >= self.every else start + self.period_length

    def _midnight(self, day: date) -> datetime:
        return datetime.combine(day, time(), self.zone).astimezone(UTC)


@cache
def zone_offsets(timezone: str) -> frozenset[timedelta]:
    """A zone's winter and summer offsets. The year is fixed, so that the gates never depend on today."""
    months = (datetime(2026, month, 15, tzinfo=ZoneInfo(timezone)) for month in range(1, 13))
    return frozenset(moment.utcoffset() or timedelta() for moment in months)
