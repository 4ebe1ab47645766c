"""Arithmetic, comparison and logic on values."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from clearwatt._compiler.values import (
    Array,
    Labels,
    Linear,
    Ratio,
    Value,
    as_data,
    as_terms,
    joint_space,
    spread,
)
from clearwatt._errors import InputError

_ON_DATA = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}


def elementwise(function: Callable[..., Any], *arrays: Array) -> Array:
    space = joint_space(*arrays)
    return Array.of(function(*(array.over(space) for array in arrays)), *space)


def arithmetic(symbol: str, left: Value, right: Value) -> Value:
    if isinstance(left, Ratio) or isinstance(right, Ratio):
        return _on_ratio(symbol, left, right)
    left, right = as_terms(left), as_terms(right)
    if isinstance(left, Array) and isinstance(right, Array):
        return elementwise(_ON_DATA[symbol], left, right)
    if symbol in "+-":
        return Linear.of(left) + right if symbol == "+" else Linear.of(left) - right
    if symbol == "**":
        raise InputError("a power of a variable is not linear")
    if symbol == "/":
        if isinstance(right, Linear):
            return Ratio(Linear.of(left), right)
        return Linear.of(left) * Array.of(1 / right.values, *right.dims)
    if isinstance(right, Array):
        return Linear.of(left) * right
    if isinstance(left, Array):
        return right * left
    hint = "one side of `*` must be data; for a binary switch write `x <= limit * switch`"
    raise InputError("a product of two variables is not linear", hint=hint)


def _on_ratio(symbol: str, left: Value, right: Value) -> Ratio:
    ratio, other = (left, right) if isinstance(left, Ratio) else (right, left)
    assert isinstance(ratio, Ratio)
    if isinstance(other, Linear | Ratio) or symbol == "**" or (symbol == "/" and ratio is right):
        hint = "make each ratio a criterion of its own, and give it a weight"
        raise InputError("a ratio can be combined only with plain numbers", hint=hint)
    number, top, bottom = as_data(other, "this"), ratio.numerator, ratio.denominator
    if symbol in "*/":
        return Ratio(top * (number if symbol == "*" else Array.of(1 / number.values, *number.dims)), bottom)
    if symbol == "+":
        return Ratio(top + bottom * number, bottom)
    return Ratio(top - bottom * number if ratio is left else bottom * number - top, bottom)


def compare(symbol: str, left: Value, right: Value) -> Array:
    if isinstance(left, Labels) and isinstance(right, Labels) and _as_text(symbol, left, right):
        space = joint_space(left, right)
        one, two = spread(left.values, left.dims, space), spread(right.values, right.dims, space)
        return Array.of(_COMPARISONS[symbol](one, two), *space)

    def known(one: Any, two: Any) -> Any:
        return np.where(np.isnan(one) | np.isnan(two), np.nan, _COMPARISONS[symbol](one, two))

    return elementwise(known, as_data(left, "a condition"), as_data(right, "a condition"))


def _as_text(symbol: str, left: Labels, right: Labels) -> bool:
    if symbol not in ("==", "!="):
        return False
    if not (left.untyped and right.untyped):
        return True
    try:
        as_terms(left), as_terms(right)
    except InputError:
        return True
    return False


def logic(word: str, left: Value, right: Value) -> Array:
    """`and` and `or`. A missing side does not matter where the other one settles the answer."""
    settling = float(word == "or")

    def combine(one: Any, two: Any) -> Any:
        one, two = np.abs(np.sign(one)), np.abs(np.sign(two))
        return np.where((one == settling) | (two == settling), settling, one * two)

    return elementwise(combine, as_data(left, "a condition"), as_data(right, "a condition"))


def negate(value: Value) -> Array:
    return elementwise(lambda x: 1 - np.abs(np.sign(x)), as_data(value, "a condition"))


def choose(condition: Array, when_true: Array | Linear, when_false: Array | Linear) -> Array | Linear:
    if isinstance(when_true, Array) and isinstance(when_false, Array):
        return elementwise(
            lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no)),
            condition,
            when_true,
            when_false,
        )
    unmet = negate(condition)
    return Linear.of(when_true) * negate(unmet) + Linear.of(when_false) * unmet
