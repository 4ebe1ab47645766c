"""Completes the `data` section for tables that are given as DataFrames."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TypeAlias

import pandas as pd

from clearwatt._data.formats.frame import cells_of_frame
from clearwatt._data.naming import starts_with_time
from clearwatt._data.own_columns import own_columns
from clearwatt._data.schema import TableSchema
from clearwatt._document.document import Document
from clearwatt._document.mappings import frame_name
from clearwatt._document.nodes import Node, merged
from clearwatt._errors import InputError, Position, suggest
from clearwatt._registry import registry

FrameIndexes: TypeAlias = Mapping[str, tuple[str, ...]]
"""For each table that is a DataFrame, the names in its index."""


def indexes_of(tables: Mapping[str, object]) -> FrameIndexes:
    return {
        name: _level_names(frame.index) for name, frame in tables.items() if isinstance(frame, pd.DataFrame)
    }


def data_entries(document: Document, frames: FrameIndexes, standard: Collection[str]) -> dict[str, Node]:
    """A DataFrame needs no `file`, and the user's own needs no `index` or no entry at all."""
    data = document.entry("data")
    entries = dict(data.mapping("`data`")) if data else {}
    for name, index in frames.items():
        entry = entries.get(name)
        if (entry is None and name in standard) or (entry and entry.value is None):
            continue
        place = entry.place if entry else Position(frame_name(name))
        implied = {"file": Node(frame_name(name), place)}
        if name not in standard and not (entry and "index" in entry.mapping(name)):
            if _is_own(document, name, is_listed=entry is not None):
                implied["index"] = _index(name, index, place)
            elif entry is None:
                continue
        entries[name] = merged(Node(implied, place), entry) if entry else Node(implied, place)
    return entries


def _level_names(index: pd.Index) -> tuple[str, ...]:
    if index.names == [None] and starts_with_time(cells_of_frame(pd.DataFrame(index=index[:1]), "")):
        return ("period",)
    return tuple(str(name) for name in index.names if name not in (None, ""))


def _is_own(document: Document, name: str, is_listed: bool) -> bool:
    """A misspelled standard table, or one whose section was forgotten, must not pass for the user's own."""
    if any(own_columns(document, TableSchema(name))):
        return True
    known = [schema.name for section in registry().items("clearwatt_sections") for schema in section.tables]
    return is_listed and not suggest(name, known).endswith("?")


def _index(name: str, index: tuple[str, ...], place: Position) -> Node:
    if not index:
        hint = "give the DataFrame one with set_index(COLUMN)"
        raise InputError(f"`{name}` is not a standard table, so it needs an `index`", place, hint)
    return Node([Node(level, place) for level in index], place)
