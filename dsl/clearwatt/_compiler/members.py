"""Turns a set, a table's column or a section's setting into a value of the language."""

from __future__ import annotations

import math
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearwatt._compiler.indexing import set_labels, set_named
from clearwatt._compiler.values import Array, Floats, Labels, Value, bounded
from clearwatt._data.inputs import Inputs
from clearwatt._data.spelling import parse_numbers
from clearwatt._data.table import Table
from clearwatt._errors import InputError


def set_value(inputs: Inputs, name: str) -> Labels:
    name = set_named(inputs, name)
    labels = set_labels(inputs, name).to_numpy().astype(str).astype(object)
    numbers, wrong = parse_numbers(labels)
    return Labels((name,), labels, name, None if wrong.any() else lambda: numbers, is_set=True)


def member_value(inputs: Inputs, owner: str, name: str) -> Value:
    table = inputs.tables.get(owner)
    if table is not None and (column := table.find(name)):
        return _column(inputs, table, column, name)
    setting = getattr(inputs.document.settings[owner], name)
    if isinstance(setting, timedelta):
        return Array.of(setting / timedelta(hours=1))
    if isinstance(setting, str):
        return Labels((), np.array(setting, dtype=object))
    if setting is None or isinstance(setting, int | float):
        return Array.of(math.nan if setting is None else setting)
    raise InputError(f"the setting `{owner}.{name}` is neither a number nor text")


def _column(inputs: Inputs, table: Table, name: str, written: str) -> Value:
    column, dims = table.schema.column(name), table.schema.dims

    def numbers() -> Floats:
        try:
            return _on_grid(inputs, table, table.numbers(name), math.nan)
        except InputError as error:
            if any(cell.startswith("[") for cell in table.labels(name)):
                hint = "a cell such as [low, high] needs `method: interval`"
                raise InputError(replace(mistake, hint=hint) for mistake in error.mistakes) from None
            raise

    if column and column.kind != "text":
        return Array(dims, numbers())
    labels = _on_grid(inputs, table, table.labels(name), "")
    choices = column.choices if column else ()
    set_name = set_named(inputs, table.schema.set_of(name if column else written))
    return Labels(dims, labels, set_name, numbers, untyped=column is None, choices=choices)


def _on_grid(inputs: Inputs, table: Table, cells: NDArray[Any], missing: object) -> NDArray[Any]:
    if not table.schema.index:
        return cells
    space = bounded({name: len(inputs.sets[name]) for name in table.schema.dims})
    grid = np.full(tuple(space.values()), missing, dtype=cells.dtype)
    grid[tuple(inputs.codes(table.name, key) for key in table.schema.index)] = cells
    return grid
