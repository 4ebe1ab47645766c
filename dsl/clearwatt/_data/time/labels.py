"""The kinds of label that a period may have, once its time is in ISO 8601."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import lru_cache
from typing import Literal, TypeAlias

from clearwatt._data.times import is_number, parse_time
from clearwatt._errors import InputError, Position

Kind: TypeAlias = Literal["time", "date", "numbered", "clock", "number", "name"]
HOUR, DAY = 3600, 86_400

_NUMBERED = re.compile(r"(?P<day>\d{4}-\d\d-\d\d)/(?P<hour>H?)(?P<number>\d{1,3})")
DASH = r"\s*(?:[-\u2013\u2014~\uff5e]|\s(?:to|bis)\s)\s*"
_CLOCK = r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?(?: ?([ap])\.?m\.?)?"
_CLOCKS = re.compile(rf"{_CLOCK}(?:{DASH}{_CLOCK})?", re.IGNORECASE)


def numbered_parts(label: str) -> re.Match[str] | None:
    """A day and the number of one of its periods, or of its hours: `2026-01-15/7`, `2026-01-15/H7`."""
    parts = _NUMBERED.fullmatch(label)
    return parts if parts and parse_time(parts["day"]) else None


@contextmanager
def within_the_calendar(place: Position) -> Iterator[None]:
    try:
        yield
    except OverflowError:
        raise InputError("a time lies before the year 1 or after the year 9999", place) from None


@lru_cache(maxsize=1 << 16)
def kind_of(label: str) -> Kind:
    if is_number(label):
        return "number"
    if numbered_parts(label):
        return "numbered"
    if parse_time(label):
        return "time" if label[10:] else "date" if label[7:8] == "-" else "name"
    return "clock" if _CLOCKS.fullmatch(label) else "name"


def clock_seconds(label: str) -> list[int]:
    """The seconds since midnight of `13:00`, or of both ends of `13:00 - 14:00`."""
    found = _CLOCKS.fullmatch(label)
    parts = [found.groups()[:4], found.groups()[4:]] if found else []
    return [
        (int(hour) % 12 + 12 * (half in "pP") if half else int(hour)) * HOUR + int(minute) * 60 + int(s or 0)
        for hour, minute, s, half in parts
        if hour
    ]


def time_of(label: str) -> datetime:
    return datetime.fromisoformat(label)


def spelled(time: datetime) -> str:
    return time.isoformat(timespec="seconds" if time.second else "minutes").replace("+00:00", "Z")


def wall_seconds(time: datetime) -> float:
    """What the clock on the wall shows, whatever the offset."""
    return time.replace(tzinfo=UTC).timestamp()


def seconds(time: datetime) -> float:
    return time.timestamp() if time.tzinfo else wall_seconds(time)
