"""A market's tables, which a Python user sees and replaces as DataFrames."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

import pandas as pd

from clearwatt._data.options import ReadOptions
from clearwatt._data.reader import table_of_frame
from clearwatt._data.schema import TableSchema
from clearwatt._data.table import Table
from clearwatt._errors import InputError, Mistakes, suggest
from clearwatt._registry import registry


class TableStore(MutableMapping[str, pd.DataFrame]):
    """A frame that is taken out may be changed in place. Until it is, messages still point into its file."""

    def __init__(
        self,
        schemas: Mapping[str, TableSchema],
        tables: Mapping[str, Table],
        options: Mapping[str, ReadOptions],
        time_type: Any = None,
    ) -> None:
        self._schemas, self._options = schemas, options
        self._tables = dict(tables)
        self._frames: dict[str, pd.DataFrame] = {}
        self._last_read: dict[str, tuple[pd.DataFrame, Table]] = {}
        zones = [pd.DatetimeTZDtype(tz=entry.timezone) for entry in options.values() if entry.timezone]
        self.time_type = zones[0] if zones and time_type is None else time_type
        """The pandas type of the periods, where a setting or a DataFrame shows their zone or frequency."""

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._frames:
            self._frames[name] = self._tables[name].to_frame()
        return self._frames[name]

    def __setitem__(self, name: str, frame: pd.DataFrame | Table) -> None:
        if name not in self._schemas:
            raise InputError(f"the market has no table `{name}`", hint=self._hint(name))
        if not isinstance(frame, pd.DataFrame | Table):
            raise InputError(f"the table `{name}` must be a DataFrame, not {type(frame).__name__}")
        self._tables.pop(name, None)
        self._frames.pop(name, None)
        if not isinstance(frame, Table):
            self._frames[name] = frame
        elif frame.schema == self._schemas[name]:
            self._tables[name] = frame
        else:
            self._frames[name] = frame.to_frame()

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        self._tables.pop(name, None)
        self._frames.pop(name, None)

    def __contains__(self, name: object) -> bool:
        return name in self._tables or name in self._frames

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._schemas if name in self)

    def __len__(self) -> int:
        return len(self._tables.keys() | self._frames.keys())

    def checked(self) -> dict[str, Table]:
        """The tables as they stand now."""
        tables, mistakes = {}, Mistakes()
        for name in self:
            table, frame = self._tables.get(name), self._frames.get(name)
            with mistakes.gathering():
                is_unchanged = table is not None and (frame is None or frame.equals(table.to_frame()))
                tables[name] = table if table is not None and is_unchanged else self._read(name, frame)
        mistakes.raise_if_any()
        return tables

    def __repr__(self) -> str:
        return f"<tables: {', '.join(self) or 'none'}>"

    def _read(self, name: str, frame: pd.DataFrame) -> Table:
        seen, table = self._last_read.get(name, (None, None))
        if table is None or seen is None or not (frame.equals(seen) and frame.index.identical(seen.index)):
            table = table_of_frame(frame, self._schemas[name], self._options.get(name))
            self._last_read[name] = frame.copy(), table
            if table.given("period"):
                named = frame.get(table.find("period"), frame.index)
                kinds = [named.dtype, *frame.index[:0].to_frame().dtypes, *frame.dtypes]
                self.time_type = next(filter(_says_more_than_text, kinds), self.time_type)
        return table

    def _hint(self, name: str) -> str:
        for section in registry().items("clearwatt_sections"):
            if any(schema.name == name for schema in section.tables):
                return f"it belongs to the `{section.name}` section"
        close = suggest(name, self._schemas)
        own = "to add a table of your own, use it in a rule and give it to `load` or `with_tables`"
        return close if close.endswith("?") else "; or ".join(filter(None, [close, own]))


def _says_more_than_text(kind: Any) -> bool:
    return isinstance(kind, pd.DatetimeTZDtype | pd.PeriodDtype)
