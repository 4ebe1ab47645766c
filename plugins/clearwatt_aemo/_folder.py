"""Reads a folder of AEMO's tables, and picks the rows that hold in one interval."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from clearwatt import InputError
from clearwatt.api import Position, ReadOptions, Table, read_file, read_table
from clearwatt_aemo._schemas import SCHEMAS

LENGTH = pd.Timedelta(minutes=5)

_MARKET_TIME = "+10:00"
_DAY_STARTS = pd.Timedelta(hours=4)


@dataclass(frozen=True)
class Interval:
    folder: Path
    end: pd.Timestamp
    """AEMO names an interval by its end."""

    @classmethod
    def of(cls, folder: Path, wanted: str | None) -> Interval:
        regions = _read(folder, "DISPATCHREGIONSUM")
        ends, place = sorted(set(regions.frame["SETTLEMENTDATE"])), regions.position(None, "SETTLEMENTDATE")
        if not ends:
            raise InputError("the table has no rows", place)
        first, last = cls(folder, ends[0]), cls(folder, ends[-1])
        hint = f'give --interval "{first.name}"' + f", or another up to {last.name}" * (len(ends) > 1)
        if wanted is None and len(ends) > 1:
            raise InputError(f"the folder holds {len(ends):,} intervals", place, hint)
        end = ends[0] if wanted is None else pd.to_datetime(wanted, errors="coerce")
        if end is not pd.NaT and end.tzinfo:
            end = end.tz_convert(_MARKET_TIME).tz_localize(None)
        if end not in ends:
            raise InputError(f"no interval ends at `{wanted}`", place, hint)
        return cls(folder, end)

    @property
    def name(self) -> str:
        return f"{self.end:%Y-%m-%d %H:%M}"

    @property
    def period(self) -> str:
        return f"{self.end - LENGTH:%Y-%m-%dT%H:%M}{_MARKET_TIME}"

    def table(self, name: str) -> Table:
        return _read(self.folder, name)

    def rows(self, name: str, *keys: str) -> Table:
        """The interval's rows of a table that has one for each of some keys."""
        table, start = self.table(name), self.end - LENGTH
        frame = table.frame
        if name == "BIDDAYOFFER_D":
            holds = frame["SETTLEMENTDATE"] == (start - _DAY_STARTS).normalize()
        elif "START_DATE" in frame:
            holds = (frame["START_DATE"] <= start) & (start < frame["END_DATE"])
        else:
            holds = (
                frame["INTERVAL_DATETIME" if "INTERVAL_DATETIME" in frame else "SETTLEMENTDATE"] == self.end
            )
        # Where AEMO intervenes, the run without the intervention sets the prices.
        table = table.with_frame(frame[holds & (frame.get("INTERVENTION", 0) == 0)])
        if not len(table):
            raise InputError(
                f"no row is for the interval that ends at {self.name}", Position(table.source.file)
            )
        return unique(table, *keys)

    def in_force(self, name: str, key: str) -> Table:
        """For each key, the rows of the last version that has taken effect."""
        table = self.table(name)
        frame = table.frame[table.frame["EFFECTIVEDATE"] < self.end]
        for column in ("EFFECTIVEDATE", "VERSIONNO"):
            frame = frame[frame[column] == frame.groupby(key)[column].transform("max")]
        return table.with_frame(frame)


def unique(table: Table, *keys: str) -> Table:
    repeated = table.frame.duplicated(list(keys))
    table.refuse(repeated, keys[0], lambda row: f"`{row[keys[0]]}` has an earlier row for this interval")
    return table


def joined(table: Table, other: Table, *keys: str) -> Table:
    """With the columns of the other table's row for the same keys, which must be there."""
    columns = other.frame.set_index(list(keys))
    frame = table.frame.join(
        columns.drop(columns=table.frame.columns, errors="ignore").assign(found=True), on=list(keys)
    )
    table.refuse(
        frame.pop("found").isna(),
        keys[0],
        lambda row: f"{other.name} has no row for `{' '.join(row[key] for key in keys)}` in this interval",
    )
    return table.with_frame(frame)


def _read(folder: Path, name: str) -> Table:
    if not folder.is_dir():
        raise InputError(f"`{folder}` is not a folder", hint="give the folder that holds AEMO's tables")
    path = next(
        (p for p in folder.iterdir() if p.name.lower() == f"{name.lower()}.csv"), folder / f"{name}.csv"
    )
    table = read_table(read_file(path), str(path), SCHEMAS[name], ReadOptions(decimal="point"))
    frame = table.frame[[column.name for column in table.schema.columns]]
    for column in (column for column in frame if "DATE" in column):
        times = pd.to_datetime(frame[column].str.replace("/", "-"), format="ISO8601", errors="coerce")
        wrong = times.isna() & (frame[column] != "")
        table.refuse(wrong, column, f"`{column}` must be a time such as 2019/01/10 12:05:00")
        frame = frame.assign(**{column: times})
    return table.with_frame(frame)
