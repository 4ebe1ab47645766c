"""Makes the sets from the tables' labels, and checks that every label belongs to its set."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from clearwatt._data.table import Table
from clearwatt._errors import Mistake, Mistakes, suggest

_SUGGESTIONS = 20
_QUICKER_BY_HAND = 1000


def make_sets(tables: Mapping[str, Table], fixed: Mapping[str, pd.Index]) -> dict[str, pd.Index]:
    """The first table with a single index owns that set. A set with no owner has every label in use."""
    sets, owners, mistakes = dict(fixed), {}, Mistakes()
    for table in tables.values():
        name = table.schema.dims[0]
        if not table.schema.index:
            sets[name], owners[name] = pd.RangeIndex(1, len(table) + 1, name=name), table.name
        elif len(table.schema.index) == 1 and name not in sets:
            sets[name], owners[name] = label_index(table.labels(table.schema.index[0]), name), table.name
    closed = set(sets)
    for table in tables.values():
        for column in table.schema.columns:
            if column.refers_to is None or column.name not in table.frame:
                continue
            name, labels = column.refers_to, table.labels(column.name)
            if name in closed:
                mistakes.extend(_strangers(table, column.name, sets[name], owners.get(name)))
            else:
                sets[name] = label_index(np.concatenate([sets.get(name, labels[:0]), labels]), name)
    mistakes.raise_if_any()
    return sets


def label_index(labels: object, name: str) -> pd.Index:
    """The distinct labels that are not blank, in the order in which they first appear."""
    distinct = pd.unique(np.asarray(labels, dtype=object))
    return pd.Index(distinct[distinct != ""], name=name, dtype=object)


def positions_in(index: pd.Index, labels: object) -> np.typing.NDArray[np.intp]:
    """Each label's position in a set, or -1."""
    cells = np.asarray(labels, dtype=object)
    if isinstance(index, pd.RangeIndex):
        index = pd.Index([str(number) for number in index], dtype=object)
    if cells.size + len(index) < _QUICKER_BY_HAND:
        known = {label: position for position, label in enumerate(index.tolist())}
        return np.array([known.get(label, -1) for label in cells.flat], dtype=np.intp).reshape(cells.shape)
    return np.asarray(index.get_indexer(pd.Index(cells.ravel(), dtype=object))).reshape(cells.shape)


def _strangers(table: Table, column: str, known: pd.Index, owner: str | None) -> Iterator[Mistake]:
    labels = table.labels(column)
    unknown = (positions_in(known, labels) < 0) & (labels != "")
    where = f"the table `{owner}`" if owner else f"the set `{known.name}`"
    found = table.mistakes(unknown, column, lambda row: f"{column} `{row[column]}` is not in {where}")
    for count, (mistake, label) in enumerate(zip(found, labels[unknown], strict=False)):
        yield Mistake(
            mistake.message, mistake.position, suggest(label, known) if count < _SUGGESTIONS else ""
        )
