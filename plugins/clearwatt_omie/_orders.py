"""OMIE's files of orders, in fixed width: CAB has a line for each order, and DET one for each step."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pandas as pd

from clearwatt import InputError
from clearwatt.api import ImportedMarket, Mistake, Position, read_file
from clearwatt_omie._day import MOST_HOURS, SIDES, day_market


class _Field(NamedTuple):
    start: int
    end: int
    pattern: str
    kind: type = str


_WHOLE, _DECIMAL = r" *[0-9]+", r" *[0-9]+(\.[0-9]+)?"
_HEADS = {
    "order": _Field(0, 10, _WHOLE),
    "unit": _Field(15, 22, r" *\S.*"),
    "side": _Field(52, 53, "[VC]"),
    "fixed_income": _Field(54, 71, _DECIMAL, float),
}
_DETAILS = {
    "order": _Field(0, 10, _WHOLE),
    "period": _Field(15, 18, r" *[1-9][0-9]*", int),
    "block": _Field(18, 20, _WHOLE, int),
    "price": _Field(24, 41, r" *-?[0-9]+(\.[0-9]+)?", float),
    "mw": _Field(41, 48, _DECIMAL, float),
    "minimum_mw": _Field(48, 55, _DECIMAL, float),
}
_ZONE = {"zone": _Field(78, 80, _WHOLE, int)}
_BLOCK_TERMS = {
    "exclusive_group": _Field(22, 24, _WHOLE, int),
    "least_share": _Field(55, 60, _DECIMAL, float),
}
_FIELDS = _HEADS | _DETAILS | _ZONE | _BLOCK_TERMS
_WIDTHS = {"CAB": 94, "DET": 60}
_NAME = re.compile(r"(CAB|DET)(?![a-z])", re.IGNORECASE)
_LINES_REPORTED = 20


def is_order_file(path: Path) -> bool:
    return bool(_NAME.match(path.name))


@dataclass(frozen=True, eq=False)
class OrderBook:
    path: Path
    day: date
    periods: int
    steps: pd.DataFrame
    """The lines of DET, by their numbers, each with the fields and the `line` of its order in CAB."""
    notes: dict[str, bool]

    @property
    def title(self) -> str:
        return f"OMIE's orders for {self.day}, in EUR/MWh."

    @property
    def quarter_hourly(self) -> bool:
        return self.periods > MOST_HOURS

    def refuse_steps(self, wrong: pd.Series, message: str, field: str) -> None:
        _refuse(wrong.index[wrong], _sibling(self.path, "DET"), message, _FIELDS[field].start + 1)

    def refuse_orders(self, wrong: pd.Series, message: str, field: str) -> None:
        lines = pd.Index(self.steps["line"][wrong].unique())
        _refuse(lines, _sibling(self.path, "CAB"), message, _FIELDS[field].start + 1)


def read_book(path: Path, *, whole: bool = False) -> OrderBook:
    """With `whole`, the zones and the terms of blocks are read too, and no line may have further fields."""
    day = _delivery_day(path)
    head_path, detail_path = _sibling(path, "CAB"), _sibling(path, "DET")
    heads = _fields(head_path, _HEADS | (_ZONE if whole else {}), whole)
    details = _fields(detail_path, _DETAILS | (_BLOCK_TERMS if whole else {}), whole)
    _refuse(heads.index[heads["order"].duplicated()], head_path, "this order has a line already")
    is_known = details["order"].isin(heads["order"])
    _refuse(details.index[~is_known], detail_path, f"this order is not in {head_path.name}")
    steps = details.join(heads.reset_index(names="line").set_index("order"), on="order")
    steps = steps.astype({name: _FIELDS[name].kind for name in _FIELDS if name in steps})
    periods = _hours_of(day) * (4 if steps["period"].max() > MOST_HOURS else 1)
    beyond = steps["period"] > periods
    note = f"{beyond.sum():,} steps name a period after the day's {periods}, and are left out."
    kept = steps.assign(side=steps["side"].map(SIDES))[~beyond]
    return OrderBook(path, day, periods, kept, {note: beyond.any()})


def read_orders(path: Path) -> ImportedMarket:
    """The simple steps alone, in one zone."""
    book = read_book(path)
    in_block = book.steps["block"] > 0
    kept = book.steps[~in_block]
    conditional = kept["order"][(kept["fixed_income"] > 0) | (kept["minimum_mw"] > 0)].nunique()
    notes = {
        f"The {in_block.sum():,} steps of block orders are left out.": in_block.any(),
        f"The minimum incomes and volumes of {conditional:,} orders are left out.": conditional,
        "Spain and Portugal clear as one zone, with no trade with France, so prices differ from those "
        "published.": True,
    }
    tables = {"bids": kept[["unit", "period", "side", "mw", "price"]]}
    return day_market(book.title, tables, book.quarter_hourly, book.notes | notes)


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


def _fields(path: Path, fields: Mapping[str, _Field], whole: bool) -> pd.DataFrame:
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
    mistakes, kind = list(_misfits(lines, path, fields)), path.name[:3].upper()
    widths = lines.str.rstrip().str.len()
    if whole and (widths.min() > _WIDTHS[kind] or (mistakes and widths.max() < _WIDTHS[kind])):
        message = (
            f"`{path.name}` is in an unknown layout: its lines have {widths.max()} characters, "
            f"and those of {kind} in the layout of June 2025 have {_WIDTHS[kind]}"
        )
        raise InputError(message, Position(str(path)))
    if mistakes:
        raise InputError(mistakes)
    return pd.DataFrame({name: lines.str[f.start : f.end].str.strip() for name, f in fields.items()})


def _misfits(lines: pd.Series, path: Path, fields: Mapping[str, _Field]) -> Iterator[Mistake]:
    """The lines that are wrong in the first field that is wrong anywhere."""
    for name, (start, end, pattern, _) in fields.items():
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


def _refuse(lines: pd.Index, path: Path, message: str, column: int = 0) -> None:
    if len(lines):
        raise InputError(
            Mistake(message, Position(str(path), line, column)) for line in lines[:_LINES_REPORTED]
        )
