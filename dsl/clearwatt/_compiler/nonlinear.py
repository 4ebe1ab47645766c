"""Functions of variables that are straight in pieces: `max`, `min`, `abs` and `piecewise`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from clearwatt._compiler.set_functions import set_names
from clearwatt._compiler.values import (
    Array,
    Floats,
    Linear,
    Nonlinear,
    Space,
    Value,
    as_data,
    as_terms,
    bounded,
    joint_space,
)
from clearwatt._data.inputs import Inputs
from clearwatt._errors import InputError
from clearwatt.hooks import Function

_POINT = "<point>"


@dataclass(frozen=True, eq=False)
class Extreme(Nonlinear):
    """The greatest or least of some terms. Their sets are those of `space`, then any that it runs over."""

    parts: tuple[Linear, ...]
    sign: float
    """1 for the greatest, and -1 for the least."""

    def at(self, values: Floats) -> Floats:
        cells = np.stack([self.sign * part.at(values) for part in self.parts], axis=-1)
        return np.asarray(self.sign * cells.max(tuple(range(len(self.space), cells.ndim)), initial=-np.inf))


@dataclass(frozen=True, eq=False)
class Curve(Nonlinear):
    """Straight lines between points. These run along the last axis, where a shorter curve repeats its end."""

    parts: tuple[Linear]
    xs: Floats
    ys: Floats

    @property
    def slopes(self) -> Floats:
        """NaN for a piece of no width."""
        with np.errstate(invalid="ignore"):
            return np.asarray(np.diff(self.ys) / np.diff(self.xs))

    def at(self, values: Floats) -> Floats:
        x = self.parts[0].at(values)
        filled = np.clip(x[..., None] - self.xs[..., :-1], 0.0, np.diff(self.xs))
        beyond = np.maximum(self.xs[..., 0] - x, x - self.xs[..., -1])
        y = self.ys[..., 0] + (np.nan_to_num(self.slopes) * filled).sum(axis=-1)
        return np.where(beyond <= 1e-5 * (1 + np.abs(x)), y, np.nan)

    def is_missing(self) -> np.typing.NDArray[np.bool_]:
        return np.asarray(super().is_missing() | np.isnan(self.xs[..., 0]))


def extreme(sign: float, terms: list[Array | Linear], over: tuple[str, ...]) -> Extreme:
    sizes = joint_space(*terms)
    space = {name: size for name, size in sizes.items() if name not in over}
    parts = tuple(Linear.of(term).over({**space, **sizes}) for term in terms)
    return Extreme(space, parts, sign)


def _piecewise(inputs: Inputs, value: Value, xs: Value, ys: Value, over: Value | None = None) -> Value:
    x, points = as_terms(value), [_points(xs, "`xs`"), _points(ys, "`ys`")]
    along = _along(x, points, over)
    if points[0].space[along] != points[1].space[along]:
        raise InputError("`xs` and `ys` must have the same number of points")
    space = {name: size for name, size in joint_space(x, *points).items() if name != along}
    grid = bounded({**space, along: points[0].space[along]})
    curve = Curve(space, (Linear.of(x).over(space),), *_in_order(*(cells.over(grid) for cells in points)))
    return curve if isinstance(x, Linear) else Array.of(curve.at(np.zeros(0)), *space)


def _points(value: Value, what: str) -> Array:
    if not isinstance(value, tuple):
        return as_data(value, what)
    items = [as_data(item, what) for item in value]
    space: Space = joint_space(*items)
    return Array.of(np.stack([item.over(space) for item in items], axis=-1), *space, _POINT)


def _along(x: Array | Linear, points: list[Array], over: Value | None) -> str:
    shared = [name for name in points[0].dims if name in points[1].dims and name not in x.dims]
    names = set_names(over) or ([_POINT] if _POINT in (*points[0].dims, *points[1].dims) else shared)
    if len(names) != 1 or names[0] not in shared:
        raise InputError(
            "the points must run along one set that both `xs` and `ys` are over, and the value is not",
            hint="give two lists, or two columns and perhaps `over=` their set",
        )
    return names[0]


def _in_order(xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
    if (np.isnan(xs) != np.isnan(ys)).any() or np.isinf([xs, ys]).any():
        raise InputError("a point needs two finite numbers, or two blanks to be left out")
    if not xs.shape[-1]:
        xs = ys = np.full((*xs.shape[:-1], 1), np.nan)
    last = np.maximum((~np.isnan(xs)).sum(axis=-1, keepdims=True) - 1, 0)
    order = np.take_along_axis(xs.argsort(axis=-1), np.minimum(np.arange(xs.shape[-1]), last), -1)
    xs, ys = np.take_along_axis(xs, order, -1), np.take_along_axis(ys, order, -1)
    if (jumps := (np.diff(xs) == 0) & (np.diff(ys) != 0)).any():
        hint = "for a jump, add a binary variable times its height"
        raise InputError(f"the curve has two values at {xs[..., 1:][jumps][0]:g}", hint=hint)
    return xs, ys


FUNCTIONS = [Function("piecewise", "Straight lines between the points that `xs` and `ys` give.", _piecewise)]
