"""All of a network's generators, or all of its lines, with their attributes as arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from clearwatt import InputError
from clearwatt.api import Floats, Mistakes, suggest
from clearwatt_pypsa._source.saved import Saved, Sheet

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class Component:
    """Those that are `active`. Each attribute is asked for with PyPSA's default, which it does not save."""

    def __init__(self, saved: Saved, table: str, snapshots: pd.Index, mistakes: Mistakes) -> None:
        self.kind = "bus" if table == "buses" else table.removesuffix("s").replace("_", " ")
        self._saved, self._table, self._snapshots, self._mistakes = saved, table, snapshots, mistakes
        self._sheet = saved.sheet(table)
        self.names = self._sheet.frame.index
        self._rows = np.arange(len(self.names))
        if (odd := self.names.duplicated() | (self.names == "")).any():
            message = f"the name `{self.names[odd][0]}` is blank, or is given twice"
            raise InputError(message, self._sheet.position(int(odd.argmax())))
        self._rows = self._rows[self.flag("active", True)]
        self.names = self.names[self._rows]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def attributes(self) -> list[str]:
        return list(self._sheet.frame.columns)

    def text(self, attribute: str, default: str = "") -> NDArray[Any]:
        if attribute not in self._sheet.frame:
            return np.full(len(self), default, dtype=object)
        cells = self._sheet.frame[attribute].iloc[self._rows].astype(object)
        return np.array(
            [default if pd.isna(cell) or cell == "" else str(cell) for cell in cells], dtype=object
        )

    def flag(self, attribute: str, default: bool = False) -> NDArray[np.bool_]:
        cells = [cell.lower() for cell in self.text(attribute, str(default))]
        self.refuse([cell not in _FLAGS for cell in cells], f"has a `{attribute}` that is not True or False")
        return np.array([_FLAGS.get(cell, default) for cell in cells], dtype=bool)

    def number(self, attribute: str, default: float) -> Floats:
        """An attribute that is modelled only where it does not vary."""
        cells = self.series(attribute, default)
        self.refuse(~np.isclose(cells, cells[:, :1], 0, 0, True), f"has a `{attribute}` that varies in time")
        return cells[:, 0]

    def series(self, attribute: str, default: float) -> Floats:
        """By name and snapshot."""
        written = self._sheet.frame.reindex(columns=[attribute])
        fixed = numbers_in(self._sheet, written)[self._rows]
        cells = np.where(np.isnan(fixed), default, fixed).repeat(len(self._snapshots), axis=1)
        sheet = self._saved.sheet(f"{self._table}-{attribute}")
        if len(sheet.frame.columns):
            at, varying = self.names.get_indexer(sheet.frame.columns), self._in_order(sheet).T
            cells[at[at >= 0]] = varying[at >= 0]
            if not np.isnan(default):
                self.refuse(np.isnan(cells), f"has no `{attribute}` in some snapshots")
        return cells

    def lookup(self, attribute: str, known: pd.Index, kind: str) -> NDArray[np.intp]:
        """Where the thing that each names stands among those that are known."""
        cells = self.text(attribute)
        at: NDArray[np.intp] = known.get_indexer(cells)
        if (at < 0).any():
            row = int(at.argmin())
            whose = f"the {self.kind} `{self.names[row]}`"
            message = f"{whose} has the `{attribute}` `{cells[row]}`, which is no {kind}"
            raise InputError(message, self._sheet.position(self._rows[row]), suggest(cells[row], known))
        return at

    def refuse(self, wrong: ArrayLike, cause: str, hint: str = "") -> None:
        """Names the first for which something holds, in any snapshot, and counts the others."""
        cells = np.asarray(wrong, dtype=bool)
        if (rows := np.flatnonzero(cells.any(axis=1) if cells.ndim > 1 else cells)).size:
            others = f" (like {len(rows) - 1:,} more)" * (len(rows) > 1)
            message = f"the {self.kind} `{self.names[rows[0]]}`{others} {cause}"
            self._mistakes.add(message, self._sheet.position(self._rows[rows[0]]), hint)

    def refuse_any_but(self, attribute: str, default: float, what: str) -> None:
        differs = ~np.isclose(self.series(attribute, default), default, 0, 0, True)
        self.refuse(differs, f"sets `{attribute}`, but {what} is not modelled")

    def _in_order(self, sheet: Sheet) -> Floats:
        frame, known = sheet.frame, self._sheet.frame.index
        if len(strays := frame.columns.difference(known)):
            raise InputError(
                f"`{strays[0]}` is no {self.kind}", sheet.position(-1), suggest(strays[0], known)
            )
        if len(frame) != len(self._snapshots):
            message = f"there are {len(frame):,} rows, but the network has {len(self._snapshots):,} snapshots"
            raise InputError(message, sheet.position())
        # Rows are labelled by their numbers, or in older files by their snapshots.
        is_numbered = list(frame.index) == list(map(str, range(len(frame))))
        is_named = not is_numbered and set(frame.index) == set(self._snapshots)
        return numbers_in(sheet, frame)[frame.index.get_indexer(self._snapshots) if is_named else slice(None)]


def numbers_in(sheet: Sheet, frame: pd.DataFrame) -> Floats:
    """Some of a sheet's columns as numbers, which are NaN where blank."""
    cells = frame.to_numpy(dtype=object)
    try:
        return np.where(cells == "", np.nan, cells).astype(float)
    except (ValueError, TypeError):
        wrong = frame.apply(pd.to_numeric, errors="coerce").isna() & ~frame.isin(["", "nan", "NaN", np.nan])
        row, column = np.argwhere(wrong.to_numpy())[0]
        message = f"`{frame.columns[column]}` is `{cells[row, column]}`, which is not a number"
        raise InputError(message, sheet.position(int(row))) from None
