"""What every kind of workbook gives, and how a cell is shown."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import Any, Protocol

from clearwatt._data.cells import cell_of_value, trimmed
from clearwatt._errors import InputError, Position

Rows = dict[int, list[str | float]]
_LAST_EPOCH = 1904


@dataclass(frozen=True)
class Sheet:
    rows: Rows
    """The rows that are not empty, by their number."""
    merged: Sequence[tuple[int, int, int]] = ()
    """The cell, first row and last row of each range of cells that are merged down a column."""
    uncalculated: Sequence[tuple[int, int]] = ()
    """The row and cell of each formula that was saved without its value."""


class Workbook(Protocol):
    sheets: list[str]
    visible: list[str]

    def sheet(self, name: str) -> Sheet: ...


def filled_rows(grid: list[list[Any]]) -> Rows:
    rows: Rows = {}
    text, plain = cache(trimmed), lru_cache(maxsize=None, typed=True)(_plain)
    for number, values in enumerate(grid, 1):
        row = [
            text(v) if type(v) is str else v if type(v) is float and v % 1 > 0 else plain(v) for v in values
        ]
        while row and row[-1] == "":
            row.pop()
        if row:
            rows[number] = row
    return rows


def _plain(value: Any) -> str | float:
    return shown(value, "") if isinstance(value, date | time | timedelta) else cell_of_value(value)


def shown(value: Any, number_format: str) -> str | float:
    """A cell's value, with the zeros and the parts of a time that its format shows."""
    if type(value) in (int, float) and value >= 0 and value % 1 == 0 and re.fullmatch("00+", number_format):
        return str(int(value)).zfill(len(number_format))
    if not isinstance(value, date | time | timedelta):
        return cell_of_value(value)
    style = re.sub(r'"[^"]*"|\[[^\]]{2,}\]', "", number_format.lower())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds or "s" in style else "")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value)
    elif not isinstance(value, datetime):
        value = datetime.combine(value, time())
    # Times that a spreadsheet adds up drift by a few milliseconds.
    moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
    text: str = moment.isoformat(timespec="seconds" if moment.second or "s" in style else "minutes")
    if moment.year <= _LAST_EPOCH and not re.search("[dy]", style):
        is_end_of_day = moment.time() == time() and moment != datetime.min
        return f"24{text[13:]}" if is_end_of_day else text[11:]
    return text[:10] if moment.time() == time() and "h" not in style else text


@contextmanager
def guarded(file: str) -> Iterator[None]:
    """Libraries meet a damaged file with any kind of exception, and calamine even with a panic."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        hint = "is it cut short? Save it again"
        raise InputError(f"the workbook is damaged: {cause}", Position(file), hint) from None
