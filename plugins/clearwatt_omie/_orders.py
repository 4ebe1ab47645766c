"""OMIE's files of orders, in fixed width: CAB has a line for each order, and DET one for each step."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pandas as pd

from clearwatt import InputError
from clearwatt.api import Mistake, Position, read_file
from clearwatt_omie._day import SIDES, Day


class _Field(NamedTuple):
    start: int
    end: int
    pattern: str


_WHOLE, _DECIMAL = r" *[0-9]+", r" *[0-9]+(\.[0-9]+)?"
_HEADS = {
    "order": _Field(0, 10, _WHOLE),
    "unit": _Field(15, 22, r" *\S.*"),
    "side": _Field(52, 53, "[VC]"),
    "fixed_income": _Field(54, 71, _DECIMAL),
}
_DETAILS = {
    "order": _Field(0, 10, _WHOLE),
    "period": _Field(15, 18, r" *[1-9][0-9]*"),
    "block": _Field(18, 20, _WHOLE),
    "price": _Field(24, 41, r" *-?[0-9]+(\.[0-9]+)?"),
    "mw": _Field(41, 48, _DECIMAL),
    "minimum_mw": _Field(48, 55, _DECIMAL),
}
_NAME = re.compile(r"(CAB|DET)(?![a-z])", re.IGNORECASE)
_MOST_HOURS = 25
_LINES_REPORTED = 20


def is_order_file(path: Path) -> bool:
    return bool(_NAME.match(path.name))


def read_orders(path: Path) -> Day:
    day = _delivery_day(path)
    head_path, detail_path = _sibling(path, "CAB"), _sibling(path, "DET")
    heads, details = _fields(head_path, _HEADS), _fields(detail_path, _DETAILS)
    _refuse(heads[heads["order"].duplicated()], head_path, "this order has a line already")
    _refuse(
        details[~details["order"].isin(heads["order"])], detail_path, f"this order is not in {head_path.name}"
    )
    numeric = {"period": int, "block": int} | dict.fromkeys(
        ("price", "mw", "minimum_mw", "fixed_income"), float
    )
    steps = details.merge(heads, on="order").astype(numeric)
    quarter_hourly = bool(steps["period"].max() > _MOST_HOURS)
    periods = _hours_of(day) * (4 if quarter_hourly else 1)
    beyond, in_block = steps["period"] > periods, steps["block"] > 0
    kept = steps[~beyond & ~in_block]
    conditional = kept["order"][(kept["fixed_income"] > 0) | (kept["minimum_mw"] > 0)].nunique()
    notes = {
        f"{beyond.sum():,} steps name a period after the day's {periods}, and are left out.": beyond.any(),
        f"The {(in_block & ~beyond).sum():,} steps of block orders are left out.": (in_block & ~beyond).any(),
        f"The minimum incomes and volumes of {conditional:,} orders are left out.": conditional,
        "Spain and Portugal clear as one zone, with no trade with France, so prices differ from those "
        "published.": True,
    }
    bids = kept.assign(side=kept["side"].map(SIDES))[["unit", "period", "side", "mw", "price"]]
    told = tuple(note for note, holds in notes.items() if holds)
    return Day(f"OMIE's orders for {day}, in EUR/MWh.", bids, quarter_hourly, told)


def _sibling(path: Path, kind: str) -> Path:
    return path.with_name((kind if path.name[:3].isupper() else kind.lower()) + path.name[3:])


def _delivery_day(path: Path) -> date:
    digits = re.search(r"20[0-9]{6}", path.name)
    try:
        return date.fromisoformat(digits[0] if digits else "")
    except ValueError:
        hint = "keep OMIE's names, such as CAB_20250621.1 and DET_20250621.1"
        raise InputError("the file's name does not give its day", Position(str(path)), hint) from None


def _hours_of(day: date) -> int:
    """23, 24 or 25, by the clocks in Madrid."""
    start = datetime.combine(day, time(), ZoneInfo("Europe/Madrid"))
    return round(((start + timedelta(days=1)).timestamp() - start.timestamp()) / 3600)


def _fields(path: Path, fields: Mapping[str, _Field]) -> pd.DataFrame:
    """The fields as text, with each line's number as the index."""
    content = read_file(path)
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    lines = pd.Series(re.split(r"\r\n?|\n", text), dtype="str")
    lines.index += 1
    lines = lines[~lines.str.strip().isin(["", "*"])]
    if lines.empty:
        raise InputError("the file is empty", Position(str(path)))
    if mistakes := list(_misfits(lines, path, fields)):
        raise InputError(mistakes)
    return pd.DataFrame({name: lines.str[f.start : f.end].str.strip() for name, f in fields.items()})


def _misfits(lines: pd.Series, path: Path, fields: Mapping[str, _Field]) -> Iterator[Mistake]:
    """The lines that are wrong in the first field that is wrong anywhere."""
    for name, (start, end, pattern) in fields.items():
        wrong = lines[~lines.str[start:end].str.fullmatch(pattern) | (lines.str.len() < end)]
        for number, line in wrong.head(_LINES_REPORTED).items():
            message = f"characters {start + 1} to {end} must hold the {name.replace('_', ' ')}"
            hint = (
                "is the file cut short?"
                if len(line) < end
                else "older layouts than that of June 2025 are not read"
            )
            yield Mistake(message, Position(str(path), number, start + 1, line), hint)
        if len(wrong):
            return


def _refuse(rows: pd.DataFrame, path: Path, message: str) -> None:
    if len(rows):
        raise InputError(Mistake(message, Position(str(path), line)) for line in rows.index[:_LINES_REPORTED])
