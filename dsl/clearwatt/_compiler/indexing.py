"""Moves values between sets: sums, look-ups and shifts, each as one sparse mapping of cells."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._compiler.values import (
    Array,
    Floats,
    Indices,
    Labels,
    Linear,
    Space,
    Value,
    as_terms,
    bounded,
    cell_numbers,
    describe_sets,
    spread,
)
from clearwatt._data.headers import find_name
from clearwatt._data.inputs import Inputs
from clearwatt._data.sets import label_index, positions_in
from clearwatt._data.spelling import as_labels
from clearwatt._errors import InputError, suggest


@dataclass(frozen=True, eq=False)
class Key:
    """For each cell over `dims`, a position in some set, or -1 for none."""

    dims: tuple[str, ...]
    positions: Indices

    @property
    def space(self) -> Space:
        return dict(zip(self.dims, self.positions.shape, strict=True))

    @classmethod
    def identity(cls, name: str, size: int) -> Key:
        return cls((name,), np.arange(size))


def set_named(inputs: Inputs, name: str) -> str:
    """The one name of a set, whose case and spacing may differ from one header or rule to the next."""
    return find_name(name, inputs.sets) or re.sub(r"\W+", "_", name).lower()


def set_labels(inputs: Inputs, name: str) -> pd.Index:
    """A set's labels. A column that is no table's index makes a set of its own name."""
    if name in inputs.sets:
        return inputs.sets[name]
    columns = [table.labels(name) for table in inputs.tables.values() if table.find(name)]
    if not columns:
        raise InputError(f"unknown set `{name}`", hint=suggest(name, inputs.sets))
    return label_index(np.concatenate(columns), name)


def key_into(inputs: Inputs, name: str, value: Value) -> Key:
    """Where each of some labels stands in the set `name`."""
    if isinstance(value, Array):
        value = Labels(value.dims, as_labels(value.values.ravel()).reshape(value.values.shape))
    if not isinstance(value, Labels):
        raise InputError(f"labels of `{name}` are needed here", hint="give a column, or a label in quotes")
    known = set_labels(inputs, name)
    positions = positions_in(known, value.values)
    if (strangers := value.values[(positions < 0) & (value.values != "")]).size:
        raise InputError(f"`{strangers[0]}` is not in the set `{name}`", hint=suggest(strangers[0], known))
    return Key(value.dims, positions)


def cells_at(own: Space, keys: Mapping[str, Key], space: Space) -> Indices:
    """For each cell of `space`, the cell of `own` that the keys point to, or -1.

    A set of `own` with no key is matched with the same set of `space`.
    """
    cells, found, stride = np.zeros((), dtype=np.intp), np.ones((), dtype=bool), 1
    for name, size in reversed(list(own.items())):
        key = keys.get(name) or Key.identity(name, size)
        positions = spread(key.positions, key.dims, space)
        cells, found, stride = cells + positions * stride, found & (positions >= 0), stride * size
    return np.broadcast_to(np.where(found, cells, -1), tuple(space.values())).ravel()


def combine(
    value: Array | Linear, space: Space, targets: Indices, sources: Indices, weights: Floats
) -> Array | Linear:
    if isinstance(value, Linear):
        return value.combined(space, targets, sources, weights)
    sums = np.bincount(targets, value.values.ravel()[sources] * weights, math.prod(space.values()))
    return Array.of(sums.reshape(tuple(space.values())), *space)


def total(
    value: Array | Linear, weights: Array, over: tuple[str, ...], by: Mapping[str, Key], sizes: Space
) -> Array | Linear:
    """Sums `value * weights` over sets, into the groups that `by` gives, without forming the product."""
    space = bounded(
        {**value.space, **weights.space, **{n: s for key in by.values() for n, s in key.space.items()}}
    )
    kept = {name: size for name, size in space.items() if name not in over}
    if twice := kept.keys() & by.keys():
        raise InputError(
            f"the sum would be over {describe_sets(tuple(twice))} twice", hint="sum over it as well"
        )
    result = bounded({**{name: sizes[name] for name in by}, **kept})
    factors = weights.over(space).ravel()
    used = np.flatnonzero(factors)
    targets = cells_at(result, by, space)[used]
    sources = spread(cell_numbers(value.space), value.dims, space).ravel()[used]
    if (targets < 0).any():
        if _holds_anything(value)[sources[targets < 0]].any():
            hint = "fill the blank cells, or multiply by `defined(COLUMN)` to leave those rows out"
            raise InputError("a row has a blank in the column that the sum is grouped by", hint=hint)
        used, sources, targets = used[targets >= 0], sources[targets >= 0], targets[targets >= 0]
    return combine(value, result, targets, sources, factors[used])


def look_up(value: Value, keys: Mapping[str, Key], blank: float = math.nan) -> Array | Labels | Linear:
    """A value with each keyed set replaced by its key's sets. Where a key is blank, it is `blank`."""
    if not isinstance(value, Labels):
        value = as_terms(value)
    for name in keys:
        if name not in value.dims:
            raise InputError(f"this is over {describe_sets(value.dims)}, not over `{name}`")
    parts = [keys[name].space if name in keys else {name: size} for name, size in value.space.items()]
    space = bounded({name: size for part in parts for name, size in part.items()})
    cells = cells_at(value.space, keys, space)

    def taken(values: NDArray[Any], missing: object) -> NDArray[Any]:
        return np.append(values.ravel(), np.array([missing], values.dtype))[cells].reshape(
            tuple(space.values())
        )

    if isinstance(value, Array):
        return Array(tuple(space), taken(value.values, blank))
    if isinstance(value, Labels):
        numbers = value.as_numbers
        as_numbers = (lambda: taken(numbers(), blank)) if numbers else None
        return replace(
            value, dims=tuple(space), values=taken(value.values, ""), as_numbers=as_numbers, is_set=False
        )
    found = np.flatnonzero(cells >= 0)
    terms = value.combined(space, found, cells[found], np.ones(len(found)))
    return replace(terms, constant=taken(value.constant, blank))


def _holds_anything(value: Array | Linear) -> NDArray[np.bool_]:
    if isinstance(value, Array):
        return np.asarray(value.values.ravel() != 0)
    return np.asarray((value.constant.ravel() != 0) | (np.diff(value.matrix.indptr) > 0))
