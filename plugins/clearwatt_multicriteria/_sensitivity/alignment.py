"""Matches the columns of a moved market to the original's, since a section may sort rows by a moved mark."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt.api import Indices, Problem, Table


def columns_like(original: Problem, moved: Problem) -> Indices:
    """For each of the original's columns, the moved problem's that stands for the same thing."""
    orders = {
        table.schema.dims[0]: order
        for name, table in original.inputs.tables.items()
        if not table.schema.index and (order := _rows_like(table, moved.inputs.tables[name])) is not None
    }
    columns = np.arange(original.width)
    for name, variable in original.variables.items():
        twin = moved.variables.get(name)
        if twin is None or twin.columns.shape != variable.columns.shape:
            continue
        theirs = twin.columns
        for axis, dim in enumerate(variable.dims):
            theirs = theirs.take(orders[dim], axis) if dim in orders else theirs
        if np.array_equal(theirs >= 0, exists := variable.columns >= 0):
            columns[variable.columns[exists]] = theirs[exists]
    return columns


def _rows_like(original: Table, moved: Table) -> Indices | None:
    """Where each row now is, or None if the rows are in the same order or are other rows."""
    if len(original) != len(moved) or original.frame.index.equals(moved.frame.index):
        return None
    places = _identities(moved).get_indexer(_identities(original))
    return np.asarray(places) if (places >= 0).all() else None


def _identities(table: Table) -> pd.MultiIndex:
    """A row's line in its file, and which of that line's copies it is, such as one for each period."""
    lines = table.frame.index.to_series()
    return pd.MultiIndex.from_arrays([lines.to_numpy(), lines.groupby(level=0).cumcount().to_numpy()])
