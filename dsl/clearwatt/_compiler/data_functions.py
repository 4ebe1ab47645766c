"""The language's ordinary functions and conditions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from clearwatt._compiler import nonlinear
from clearwatt._compiler.operators import choose, elementwise, negate
from clearwatt._compiler.set_functions import ZERO, reduced_sets
from clearwatt._compiler.values import Array, Labels, Linear, Value, as_data, as_terms, joint_space, spread
from clearwatt._data.inputs import Inputs
from clearwatt._errors import InputError
from clearwatt.hooks import Function

# Far above the residue of arithmetic, and far below anything that a user means: 1.1 * 100 rounds up to 110.
_ROUNDING_SLACK = 1e-9


def _on_each(name: str, summary: str, function: Callable[[Any], Any]) -> Function:
    def call(inputs: Inputs, value: Value) -> Value:
        return elementwise(function, as_data(value, f"the argument of `{name}`"))

    return Function(name, summary, call)


def _extreme(name: str, summary: str, function: np.ufunc, of_nothing: float) -> Function:
    def call(inputs: Inputs, first: Value, *others: Value, over: Value | None = None) -> Value:
        terms = [as_terms(value) for value in (first, *others)]
        arrays = [term for term in terms if isinstance(term, Array)]
        if len(arrays) < len(terms):
            gone = () if others and over is None else reduced_sets(joint_space(*terms), over)
            return nonlinear.extreme(1.0 if function is np.maximum else -1.0, terms, gone)
        array = elementwise(lambda *values: reduce(function, values), *arrays)
        if others and over is None:
            return array
        gone = reduced_sets(array.space, over)
        values = function.reduce(array.values, tuple(map(array.dims.index, gone)), initial=of_nothing)
        return Array.of(values, *(dim for dim in array.dims if dim not in gone))

    return Function(name, summary, call)


def _quantifier(name: str, summary: str, function: np.ufunc, of_nothing: float) -> Function:
    extreme = _extreme(name, summary, function, of_nothing).call

    def call(inputs: Inputs, condition: Value, over: Value | None = None) -> Value:
        return extreme(inputs, negate(negate(condition)), over=over)

    return Function(name, summary, call)


def _abs(inputs: Inputs, value: Value) -> Value:
    terms = as_terms(value)
    return (
        nonlinear.extreme(1.0, [terms, -terms], ())
        if isinstance(terms, Linear)
        else elementwise(np.abs, terms)
    )


def _round(inputs: Inputs, value: Value, digits: Value = ZERO) -> Value:
    def rounded(numbers: Any, places: Any) -> Any:
        return np.sign(numbers) * np.floor(np.abs(numbers) * 10**places + 0.5 + _ROUNDING_SLACK) / 10**places

    return elementwise(rounded, as_data(value, "the argument of `round`"), as_data(digits, "`digits`"))


def _if(inputs: Inputs, condition: Value, then: Value, otherwise: Value) -> Value:
    return choose(as_data(condition, "a condition"), as_terms(then), as_terms(otherwise))


def _defined(inputs: Inputs, value: Value) -> Array:
    if isinstance(value, Labels):
        return Array.of(value.values != "", *value.dims)
    terms = as_terms(value)
    if isinstance(terms, Linear):
        has_terms = np.diff(terms.matrix.indptr).reshape(terms.constant.shape) > 0
        return Array.of(has_terms & ~np.isnan(terms.constant), *terms.dims)
    return Array.of(~np.isnan(terms.values), *terms.dims)


def _default(inputs: Inputs, value: Value, fallback: Value) -> Value:
    if isinstance(value, Labels) and isinstance(fallback, Labels) and not fallback.untyped:
        space = joint_space(value, fallback)
        own, other = spread(value.values, value.dims, space), spread(fallback.values, fallback.dims, space)
        return replace(
            value, dims=tuple(space), values=np.where(own == "", other, own), as_numbers=None, is_set=False
        )
    terms = as_terms(value)
    if isinstance(terms, Linear):
        if np.isnan(terms.matrix.data).any():
            raise InputError("a variable is multiplied by missing data", hint="put `default` around the data")
        return choose(Array.of(~np.isnan(terms.constant), *terms.dims), terms, as_terms(fallback))
    return choose(_defined(inputs, terms), terms, as_terms(fallback))


FUNCTIONS = [
    _extreme("min", "The least of several values, or of one value's cells.", np.minimum, np.inf),
    _extreme("max", "The greatest of several values, or of one value's cells.", np.maximum, -np.inf),
    _quantifier("any", "Whether a condition holds anywhere.", np.maximum, 0),
    _quantifier("all", "Whether a condition holds everywhere.", np.minimum, 1),
    Function("abs", "The absolute value.", _abs),
    *nonlinear.FUNCTIONS,
    _on_each("sqrt", "The square root.", np.sqrt),
    _on_each("exp", "The exponential.", np.exp),
    _on_each("log", "The natural logarithm.", np.log),
    _on_each("ceil", "Rounded up.", lambda x: np.ceil(x - _ROUNDING_SLACK) + 0.0),
    _on_each("floor", "Rounded down.", lambda x: np.floor(x + _ROUNDING_SLACK)),
    Function("round", "Rounded to `digits` places, with halves away from zero.", _round),
    Function("if", "One value where a condition holds, and another elsewhere.", _if),
    Function("defined", "Whether data is given, or a variable exists.", _defined),
    Function("default", "A value, with a fallback where it is missing.", _default),
]
