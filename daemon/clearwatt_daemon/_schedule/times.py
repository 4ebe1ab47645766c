"""How times are spelled in tables and folder names, and how a user's local time is read."""

from __future__ import annotations

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from clearwatt.api import parse_time


def label(time: datetime) -> str:
    """The name of a period: `2026-12-20T13:00:00Z`. These sort as their times do."""
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def gate_name(start: datetime) -> str:
    return f"{start.astimezone(UTC):%Y%m%dT%H%M%SZ}"


def instant(text: str, zone: ZoneInfo) -> datetime:
    """The one moment that a text names, in UTC. Otherwise a `ValueError` says why there is none."""
    time = parse_time(text)
    if time is None or not 1970 < time.year < 9000:
        raise ValueError("is not a time; give the start of delivery, such as 2027-01-31T13:00+01:00")
    if time.tzinfo:
        return time.astimezone(UTC)
    first, second = (time.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first.astimezone(UTC)
    if first.astimezone(UTC) > second.astimezone(UTC):
        raise ValueError(f"does not exist in {zone.key}, as the clocks go forward then")
    raise ValueError(
        f"is ambiguous in {zone.key}, as the clocks go back then; "
        f"write {first.isoformat()} or {second.isoformat()}"
    )
