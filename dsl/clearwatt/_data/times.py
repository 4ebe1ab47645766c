"""How times are spelled in a column of periods. Each becomes ISO 8601 text."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.numbers import Fault

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_ZONES = {"Z": "Z", "UTC": "Z", "GMT": "Z", "WET": "+00:00", "WEST": "+01:00", "CET": "+01:00"}
_ZONES |= {"CEST": "+02:00", "MEZ": "+01:00", "MESZ": "+02:00", "EET": "+02:00", "EEST": "+03:00"}
_ZONES |= {"JST": "+09:00"}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? )?"
_YEAR = r"(?P<y>\d{4}|\d\d)(?![\d:])"
_DATES = [
    re.compile(_WEEKDAY + pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})(?P<mark>[-/.])(?P<m>\d\d?)(?P=mark)(?P<d>\d\d?)(?!\d)",
        r"(?P<y>\d{4})年(?P<m>\d\d?)月(?P<d>\d\d?)日",
        r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?(?P<y>\d{4})(?!\d)",
        rf"(?P<d>\d\d)\.(?P<m>\d\d)\.{_YEAR}",
        rf"(?P<first>\d\d?)/(?P<second>\d\d?)/{_YEAR}",
        r"(?P<first>\d\d?)-(?P<second>\d\d?)-(?P<y>\d{4})(?!\d)",
        rf"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<month>[a-z]{{3,9}})[.,]?[-/ ]?{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
        r"(?P<first>\d\d)/(?P<second>\d\d)$",
    )
]
_CLOCK = re.compile(
    r"(?:T|,? (?:at )?)?(?P<h>\d\d?)(?:[:.h](?P<m>\d\d)(?::(?P<s>\d\d)(?P<part>[.,]\d{1,9})?)?|(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]*)(?:(?P<hours>[-+]\d\d?):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_BRACKETED_ZONE = re.compile(r"\(([A-Z]{3,4})\)$")
_ZONE_NAME = re.compile(r" \(?([A-Za-z][A-Za-z/_]+)\)?$")
_END_OF_DAY = re.compile(r"^(T|,? )24[:.]00(?!:(?!00))")
_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")
_ISO = re.compile(r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}(T\S+)?")
_LEAP_YEAR = 2000


def is_number(label: str) -> bool:
    return bool(_NUMBER.fullmatch(label))


def is_serial_date(label: str) -> bool:
    """Whether a label may be a date of this century that a spreadsheet saved as its number of days."""
    return is_number(label) and 36_526 <= float(label) < 73_051


def parse_time(label: str) -> datetime | None:
    """The time that a label spells in ISO 8601, with its offset if it has one; or None."""
    try:
        return None if is_number(label) or label[10:11] == "/" else datetime.fromisoformat(label)
    except ValueError:
        return None


def looks_like_time(label: str) -> bool:
    """Whether a label begins with a date."""
    found = next(filter(None, (pattern.match(label) for pattern in _DATES[:-1])), None)
    month = found.groupdict().get("month") if found else None
    is_date = found is not None and (not month or any(name.startswith(month.lower()) for name in _MONTHS))
    return is_date or bool(_ISO.fullmatch(label) and parse_time(label))


def iso_periods(labels: NDArray[Any], order: str | None) -> tuple[NDArray[Any], list[Fault]]:
    """The labels with their times in ISO 8601. Numbers, names and ISO times stay as they are."""
    codes, distinct = pd.factorize(labels)
    readings = {at: found for at, label in enumerate(distinct) if (found := _readings(label)) is not None}
    if not readings:
        return labels, []
    shown = _orders_shown(readings.values()) | ({order} if order else set())
    rewritten, refused = distinct.copy(), dict[tuple[str, str], list[int]]()
    for at, ways in readings.items():
        if len(set(ways.values())) == 1:
            rewritten[at] = next(iter(ways.values()))
        elif ways and len(shown) == 1:
            rewritten[at] = ways[next(iter(shown))]
        else:
            why = _unknown_zone(distinct[at]) if not ways else None
            refused.setdefault(why or _refusal(bool(ways), len(shown) > 1), []).append(at)
    return rewritten[codes], [Fault(np.isin(codes, at), *why) for why, at in refused.items()]


def _orders_shown(readings: Iterable[dict[str, str]]) -> set[str]:
    return {order for ways in readings if len(ways) == 1 for order in ways}


def _unknown_zone(label: str) -> tuple[str, str] | None:
    zone = _ZONE_NAME.search(label)
    if not zone or zone[1].upper() in (*_ZONES, "AM", "PM") or not _readings(label[: zone.start()]):
        return None
    hint = "write its offset, as in 2026-03-31T13:00-05:00, or leave it out and set `timezone` for the table"
    return f"which is not a valid date or time: the time zone `{zone[1]}` is not known by that name", hint


def _refusal(ambiguous: bool, conflicting: bool) -> tuple[str, str]:
    rewrite = "write it year first, as in 2026-03-31T13:00"
    if not ambiguous:
        return "which is not a valid date or time", rewrite
    setting = (
        "use one order in the file and in `date_order`"
        if conflicting
        else "set `date_order: dmy` or `date_order: mdy` for the table"
    )
    return "which is ambiguous: the day or the month may be first", f"{rewrite}, or {setting}"


def _readings(label: str) -> dict[str, str] | None:
    """The label in ISO 8601, for each order of day and month that fits. None if it is to stay as it is."""
    if len(label) > 100 or is_number(label) or (_ISO.fullmatch(label) and parse_time(label)):
        return None
    label = _BRACKETED_ZONE.sub(r"\1", " ".join(label.split()))
    found = next(filter(None, (pattern.match(label) for pattern in _DATES)), None)
    if found is None:
        return None
    parts, rest = found.groupdict(), label[found.end() :]
    if month := parts.get("month"):
        numbers = [n for n, name in enumerate(_MONTHS, 1) if name.startswith(month.lower())]
        if not numbers:
            return None
        parts["m"] = str(numbers[0])
    rest, is_next_day = _END_OF_DAY.subn(r"\g<1>00:00", rest)
    clock = _clock(rest)
    if clock is None:
        # A name that begins with its year, such as 2026-03-04/H07, sorts rightly as it is.
        return None if parts.get("mark") and ":" not in rest else {}
    orders = {"dmy": ("first", "second"), "mdy": ("second", "first")}
    days = {
        order: _day(parts.get("y"), parts.get("m") or parts[month], parts.get("d") or parts[day])
        for order, (day, month) in orders.items()
    }
    return {order: _later(day, is_next_day) + clock for order, day in days.items() if day}


def _later(day: str, days: int) -> str:
    return str(date.fromisoformat(day) + timedelta(days=days)) if days and day < "9999" else day


def _day(year: str | None, month: str, day: str) -> str | None:
    full_year = _LEAP_YEAR if year is None else int(year if len(year) == 4 else f"20{year}")
    try:
        text = date(full_year, int(month), int(day)).isoformat()
    except ValueError:
        return None
    return text if year else text[5:]


def _clock(text: str) -> str | None:
    """What follows a date, in ISO 8601."""
    if not text:
        return ""
    found = _CLOCK.fullmatch(text)
    if found is None:
        return None
    hour, half, zone = int(found["h"]), (found["half"] or "").lower(), _offset(found)
    if zone is None or (half and not 1 <= hour <= 12) or not (half or found["m"]):
        return None
    hour = hour % 12 + 12 * (half == "p") if half else hour
    try:
        clock = time(hour, int(found["m"] or 0), int(found["s"] or 0))
    except ValueError:
        return None
    part = (found["part"] or "").replace(",", ".")
    return f"T{clock.isoformat('seconds' if found['s'] else 'minutes')}{part}{zone}"


def _offset(found: re.Match[str]) -> str | None:
    zone = found["zone"].upper()
    if not found["hours"]:
        return _ZONES.get(zone) if zone else ""
    hours, minutes = int(found["hours"][1:]), int(found["minutes"] or 0)
    if zone not in ("", "UTC", "GMT") or hours > 14 or minutes > 59:
        return None
    return f"{found['hours'][0]}{hours:02}:{minutes:02}"
