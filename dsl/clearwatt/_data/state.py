"""What one run hands on to the next, such as a store's level."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

from clearwatt._data.table import Table

TableState: TypeAlias = Mapping[str, Mapping[str, float | bool | str]]
State: TypeAlias = Mapping[str, TableState]
"""New cells by table, then by column, then by the label of the row. The table must have one index column."""


def merged_states(states: Iterable[State]) -> State:
    merged: dict[str, TableState] = {}
    for state in states:
        for table, columns in state.items():
            merged[table] = {**merged.get(table, {}), **columns}
    return merged


def with_state(table: Table, state: TableState) -> Table:
    """The table with those cells changed. Rows and columns that it no longer has are passed over."""
    labels = table.labels(table.schema.index[0])
    changed = {
        column: [
            cells.get(label, old) for label, old in zip(labels, table.frame[column].tolist(), strict=True)
        ]
        for column, cells in state.items()
        if table.schema.column(column)
    }
    header = (*table.source.header, *(column for column in changed if not table.given(column)))
    return replace(table, frame=table.frame.assign(**changed), source=replace(table.source, header=header))
