"""The language's functions that work along sets, on variables and data alike."""

from __future__ import annotations

import math

import numpy as np

from clearwatt._compiler.indexing import Key, cells_at, combine, key_into, look_up, set_labels, total
from clearwatt._compiler.operators import arithmetic, choose
from clearwatt._compiler.values import (
    MAX_CELLS,
    Array,
    Labels,
    Linear,
    Space,
    Value,
    as_data,
    as_terms,
    describe_sets,
    joint_space,
    spread,
)
from clearwatt._data.inputs import Inputs
from clearwatt._data.periods import PERIOD
from clearwatt._errors import InputError
from clearwatt.hooks import Function

ONE = Array.of(1)
ZERO = Array.of(0)


def listed(value: Value | None) -> tuple[Value, ...]:
    return () if value is None else value if isinstance(value, tuple) else (value,)


def set_names(value: Value | None) -> tuple[str, ...]:
    names = [item.set_name for item in listed(value) if isinstance(item, Labels) and item.is_set]
    if len(names) < len(listed(value)):
        raise InputError("a set is needed here, such as `period`", hint="to group by a column, use `by=`")
    return tuple(dict.fromkeys(names))


def reduced_sets(space: Space, over: Value | None) -> tuple[str, ...]:
    """The sets that `over` names, or all of them. Each must be there, or a sum would be no sum."""
    names = tuple(space) if over is None else set_names(over)
    for name in names:
        if name not in space:
            raise InputError(f"this is over {describe_sets(tuple(space))}, not over `{name}`")
    return names


def sum_of_product(
    inputs: Inputs, value: Array | Linear, weights: Array, over: Value | None = None, by: Value | None = None
) -> Value:
    space = joint_space(value, weights)
    keys: dict[str, Key] = {}
    for column in listed(by):
        if not isinstance(column, Labels) or not column.set_name:
            raise InputError("`by` needs a column of labels, such as `units.owner`")
        if column.set_name in keys:
            raise InputError(f"`by` has two columns for the set `{column.set_name}`")
        if not set(column.dims) <= set(space):
            message = f"`by` is over {describe_sets(column.dims)}"
            raise InputError(f"{message}, but what is summed is over {describe_sets(tuple(space))}")
        keys[column.set_name] = key_into(inputs, column.set_name, column)
    grouped = tuple(name for key in keys.values() for name in key.dims)
    summed = grouped if keys and over is None else (*grouped, *reduced_sets(space, over))
    return total(value, weights, summed, keys, {name: len(set_labels(inputs, name)) for name in keys})


def _sum(inputs: Inputs, value: Value, over: Value | None = None, by: Value | None = None) -> Value:
    return sum_of_product(inputs, as_terms(value), ONE, over, by)


def _mean(inputs: Inputs, value: Value, over: Value | None = None, by: Value | None = None) -> Value:
    terms = as_terms(value)
    ones = Array(terms.dims, ONE.over(terms.space))
    return arithmetic("/", _sum(inputs, terms, over, by), _sum(inputs, ones, over, by))


def _along(inputs: Inputs, over: Value | None) -> tuple[str, int]:
    names = set_names(over) or (PERIOD,)
    if len(names) > 1:
        raise InputError("`over` takes one set here")
    return names[0], len(set_labels(inputs, names[0]))


def _with_set(value: Array | Linear, name: str, size: int) -> Array | Linear:
    space = {**value.space, name: size}
    return value.over(space) if isinstance(value, Linear) else Array(tuple(space), value.over(space))


def _whole(value: Value, what: str, limit: int) -> Array:
    numbers = as_data(value, what)
    if not np.all((numbers.values >= 0) & np.isclose(numbers.values, np.round(numbers.values))):
        raise InputError(
            f"{what} must be a whole number, not negative and not blank", hint="`ceil` rounds up"
        )
    return Array.of(np.minimum(np.round(numbers.values), limit), *numbers.dims)


def _is_cyclic(cyclic: Value) -> bool:
    flag = as_data(cyclic, "`cyclic`")
    if flag.dims or flag.values not in (0, 1):
        raise InputError("`cyclic` must be true or false")
    return bool(flag.values)


def _shifted(
    inputs: Inputs,
    value: Value,
    edge: Value | None,
    steps: Value,
    over: Value | None,
    cyclic: Value,
    way: int,
) -> Value:
    name, size = _along(inputs, over)
    if (wraps := _is_cyclic(cyclic)) and edge is not None:
        raise InputError(
            f"a cyclic shift has no `{'end' if way > 0 else 'start'}`", hint="remove one of them"
        )
    distance = _whole(steps, "`steps`", MAX_CELLS if wraps else size)
    space = {**distance.space, name: size}
    positions = (spread(np.arange(size), (name,), space) + way * distance.over(space)).astype(np.intp)
    positions = positions % size if wraps else positions
    inside = (positions >= 0) & (positions < size)
    key = Key(tuple(space), np.where(inside, positions, -1))
    moved = as_terms(look_up(_with_set(as_terms(value), name, size), {name: key}))
    return choose(Array.of(inside, *space), moved, ZERO if edge is None else as_terms(edge))


def _previous(
    inputs: Inputs,
    value: Value,
    start: Value | None = None,
    steps: Value = ONE,
    over: Value | None = None,
    cyclic: Value = ZERO,
) -> Value:
    return _shifted(inputs, value, start, steps, over, cyclic, -1)


def _next(
    inputs: Inputs,
    value: Value,
    end: Value | None = None,
    steps: Value = ONE,
    over: Value | None = None,
    cyclic: Value = ZERO,
) -> Value:
    return _shifted(inputs, value, end, steps, over, cyclic, +1)


def _window(
    inputs: Inputs,
    value: Value,
    length: Value,
    lag: Value = ZERO,
    over: Value | None = None,
    cyclic: Value = ZERO,
) -> Value:
    (name, size), wraps = _along(inputs, over), _is_cyclic(cyclic)
    terms, limit = _with_set(as_terms(value), name, size), MAX_CELLS if wraps else size
    lengths, lags = _whole(length, "a window's length", limit), _whole(lag, "`lag`", limit)
    space = joint_space(terms, lengths, lags)
    last = (spread(np.arange(size), (name,), space) - lags.over(space)).astype(np.intp)
    counts = (
        np.clip(lengths.over(space), 0, None if wraps else np.maximum(last + 1, 0)).astype(np.intp).ravel()
    )
    if counts.sum() > MAX_CELLS:
        raise InputError(f"the windows hold {counts.sum():,} terms; the limit is {MAX_CELLS:,}")
    targets = np.repeat(np.arange(counts.size), counts)
    back = np.arange(targets.size) - np.repeat(np.cumsum(counts) - counts, counts)
    stride = math.prod(list(terms.space.values())[terms.dims.index(name) + 1 :])
    first = cells_at(terms.space, {name: Key(tuple(space), 0 * last)}, space)
    sources = first[targets] + (last.ravel()[targets] - back) % max(size, 1) * stride
    return combine(terms, space, targets, sources, np.ones(targets.size))


def _position(inputs: Inputs, labels: Value) -> Value:
    if not isinstance(labels, Labels) or not labels.set_name:
        raise InputError("`position` needs a set, or a column of its labels")
    key = key_into(inputs, labels.set_name, labels)
    return Array.of(np.where(key.positions < 0, np.nan, key.positions + 1), *key.dims)


def _count(inputs: Inputs, labels: Value) -> Value:
    return Array.of(math.prod(len(set_labels(inputs, name)) for name in set_names(labels)))


FUNCTIONS = [
    Function("sum", "The sum of everything, or `over=` sets, or grouped `by=` columns.", _sum),
    Function("mean", "The average, with the same `over=` and `by=`.", _mean),
    Function("previous", "The value one period earlier, or `start` in the first period.", _previous),
    Function("next", "The value one period later, or `end` in the last period.", _next),
    Function("window", "The sum over the last `length` periods, this one included.", _window),
    Function("position", "Where each label stands in its set, counting from 1.", _position),
    Function("count", "The number of labels in a set.", _count),
]
