"""Writes result tables as CSV in which users' text stays text."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

_FORMULA = re.compile(r"[=@\t\r]|[-+](?![0-9.]+$)")


def table_file_name(table: str) -> str:
    return re.sub(r"[^\w-]", "_", table) + ".csv"


def table_to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    safe = table.copy(deep=False)
    for name, series in table.items():
        if series.dtype.kind not in "fiub" and any(
            cell != _as_text(cell) for cell in series.dropna().unique()
        ):
            safe[name] = series.map(_as_text)
    header = [_as_text(name) for name in table.columns]
    return str(safe.to_csv(index=False, header=header, lineterminator="\n")).encode()


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
