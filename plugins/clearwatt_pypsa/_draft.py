"""The market that is being written: its tables, sections and rules."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from ruamel.yaml import YAML

from clearwatt.api import Floats, ImportedMarket

_RULES = Path(__file__).parent / "rules"


class Draft:
    """A table that is not a standard one is declared by the file of rules that reads it."""

    def __init__(self, periods: list[str], hours: float) -> None:
        self.periods, self.hours = np.array(periods, dtype=object), hours
        self.settings: dict[str, Any] = {"auction": {"period_length": _duration(hours)}}
        self.unlisted: dict[str, pd.DataFrame] = {}
        """Tables that are written for the reader, and are no part of the market."""
        self.rules: list[str] = []
        self.notes: list[str] = []
        self._parts: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(self, table: str, **columns: ArrayLike) -> None:
        """Adds rows, and with them the rules that read them."""
        if len(frame := pd.DataFrame(columns)):
            self._parts[table].append(frame)
            if _has_rules(table) and table not in self.rules:
                self.rules.append(table)

    def add_by_period(self, table: str, labels: dict[str, Any], where: ArrayLike, **cells: Floats) -> None:
        """Adds a row for each name and period `where` it holds. In a standard table, one may do for all."""
        kept = np.broadcast_to(np.asarray(where, dtype=bool), next(iter(cells.values())).shape).copy()
        same = [np.isclose(grid, grid[:, :1], 0, 0, True) for grid in cells.values()]
        stands = np.all([kept, *same], axis=(0, 2)) & (not _has_rules(table))
        kept[stands, 1:] = False
        row, period = np.nonzero(kept)
        self.add(
            table,
            **{name: np.broadcast_to(label, len(kept))[row] for name, label in labels.items()},
            period=np.where(stands[row], "", self.periods[period]),
            **{name: grid[row, period] for name, grid in cells.items()},
        )

    def describe_units(self, names: NDArray[Any], **columns: ArrayLike) -> None:
        """Adds columns to rows that `units` has."""
        units = self.table("units").set_index("unit")
        self._parts["units"] = [units.join(pd.DataFrame(columns, index=names)).reset_index()]

    def free_names(self, table: str, column: str, names: Iterable[str], kind: str) -> NDArray[Any]:
        """PyPSA lets components of different kinds share a name. The later one then has its kind added."""
        taken, own = set(self.table(table).get(column, ())), list(names)
        renamed = {name: name for name in own}
        for name in sorted(taken.intersection(own)):
            while renamed[name] in taken or (renamed[name] != name and renamed[name] in renamed):
                renamed[name] += f" ({kind})"
        if clashes := [new for name, new in renamed.items() if new != name]:
            self.notes.append(
                f"In `{table}`, {len(clashes):,} names were taken, and are now like `{clashes[0]}`."
            )
        return np.array(list(renamed.values()), dtype=object)

    def table(self, name: str) -> pd.DataFrame:
        return pd.concat(self._parts[name], ignore_index=True) if self._parts.get(name) else pd.DataFrame()

    def size(self) -> str:
        counts = {name: len(self.table(name)) for name in ("units", "buses", "lines", "dc_lines")}
        counts["periods"] = len(self.periods)
        return ", ".join(f"{name} {count:,}" for name, count in counts.items() if count)

    def files(self, source: str) -> dict[str, bytes | str]:
        writer, settings = YAML(pure=True), io.StringIO()
        writer.width = 110
        writer.dump(self.settings, settings)
        market = ImportedMarket(
            f"Imported from the PyPSA network {source!r}.",
            {name: _as_csv(self.table(name)) for name in self._parts},
            settings.getvalue(),
            self.notes,
            [_RULES / f"{name}.yaml" for name in self.rules],
            {"buses": "bus"},
        )
        return market.files() | {f"{name}.csv": _as_csv(table) for name, table in self.unlisted.items()}


def _as_csv(table: pd.DataFrame) -> str:
    return str(table.to_csv(index=False, float_format="%.15g", lineterminator="\n"))


def _has_rules(table: str) -> bool:
    return (_RULES / f"{table}.yaml").is_file()


def _duration(hours: float) -> str:
    seconds = round(hours * 3600, 6)
    if seconds % 60:
        return f"{seconds:f}s"
    return f"{seconds / 60:.0f}min" if seconds % 3600 else f"{seconds / 3600:.0f}h"
