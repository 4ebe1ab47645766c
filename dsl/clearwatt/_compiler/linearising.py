"""Turns functions of variables into variables and rows.

Each call gets a variable that stands in for its value. Once all rules are compiled it is known which way they
push that variable, and so which rows will hold it to the function.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from clearwatt._compiler.evaluator import located
from clearwatt._compiler.nonlinear import Curve, Extreme
from clearwatt._compiler.parts import Sign, Variable
from clearwatt._compiler.values import Array, Floats, Linear, Nonlinear
from clearwatt._errors import InputError, Mistake, Mistakes
from clearwatt._language import syntax

if TYPE_CHECKING:
    from clearwatt._compiler.problem import Problem

_EXACTLY = (
    "`piecewise` may be used in any way: between limits of 100, `abs(x)` is "
    "`piecewise(x, [-100, 0, 100], [100, 0, 100])`, and `max(a, b)` is `(a + b + abs(a - b)) / 2`"
)


@dataclass(frozen=True, eq=False)
class _StandIn:
    call: syntax.Call
    function: Nonlinear
    variable: Variable


class Lineariser:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._stand_ins: list[_StandIn] = []
        self._pushed: dict[float, NDArray[np.object_]] = {}
        """For up (1) and down (-1), a rule that gains if each column goes that way, or empty text."""
        self.rule = ""
        """The rule that is being compiled, after which new variables are named."""

    def stand_in(self, call: syntax.Call, function: Nonlinear) -> Linear:
        problem, dims = self._problem, tuple(function.space)
        names = (f"{self.rule}.{call.function}{number if number > 1 else ''}" for number in count(1))
        varies, missing = function.has_variables(), function.is_missing()
        name = next(name for name in names if name not in problem.variables)
        variable = problem.add_variable(name, dims, where=Array.of(varies & ~missing, *dims))
        self._stand_ins.append(_StandIn(call, function, variable))
        fixed = np.where(missing, np.nan, np.where(varies, 0.0, function.at(np.zeros(problem.width))))
        return variable.terms + Array.of(fixed, *dims)

    def curves_without_value(self) -> Iterator[Mistake]:
        for stand_in in self._stand_ins:
            if isinstance(curve := stand_in.function, Curve):
                for cell in np.flatnonzero(np.isnan(curve.xs[..., 0]))[:1].tolist():
                    message = f"this curve has no points{self._problem.describe(curve.space, cell)}"
                    hint = "give it points; two at a height of 0 make a curve that adds nothing"
                    yield Mistake(message, stand_in.call.position, hint)
                is_off = np.isnan(curve.at(np.zeros(self._problem.width))) & ~curve.is_missing()
                for cell in np.flatnonzero(is_off & ~curve.has_variables())[:1].tolist():
                    x, place = curve.parts[0].constant.flat[cell], self._problem.describe(curve.space, cell)
                    hint = "a variable is 0 where it does not exist: extend the curve, or put it in an `if`"
                    yield Mistake(f"this curve does not reach {x:g}{place}", stand_in.call.position, hint)

    def exact(self, values: Floats) -> Floats:
        """With each stand-in at its function's value, which it need not reach where nothing pushes it."""
        values = values.copy() if self._stand_ins else values
        for stand_in in self._stand_ins:
            columns = stand_in.variable.columns
            values[columns[columns >= 0]] = stand_in.function.at(values)[columns >= 0]
        return values

    def add_rows(self, mistakes: Mistakes) -> None:
        """The outermost call comes first, since its rows push those within it."""
        problem = self._problem
        if not self._stand_ins:
            return
        self._pushed = {way: np.full(problem.width + 1, "", dtype=object) for way in (1.0, -1.0)}
        for name, rule in problem.constraints.items():
            self._note_pushes(name, rule.matrix, rule.sign)
        for name, criterion in problem.criteria.items():
            if criterion.denominator is None:
                self._note_pushes(name, criterion.numerator.matrix, ">=" if criterion.direction > 0 else "<=")
            else:
                self._note_pushes(name, criterion.numerator.matrix, "==")
                self._note_pushes(name, criterion.denominator.matrix, "==")
        for stand_in in reversed(self._stand_ins):
            with mistakes.gathering(), located(stand_in.call), np.errstate(invalid="ignore"):
                if isinstance(stand_in.function, Extreme):
                    self._bound(stand_in, stand_in.function)
                elif isinstance(stand_in.function, Curve):
                    self._follow(stand_in, stand_in.function)

    def _note_pushes(self, rule: str, matrix: sparse.csr_array, sign: Sign) -> None:
        for way, rules in self._pushed.items():
            gains = way * matrix.data
            helps = {"<=": gains < 0, ">=": gains > 0, "==": gains != 0}[sign]
            rules[matrix.indices[helps & (matrix.indices < len(rules) - 1)]] = rule

    def _is_pushed(self, stand_in: _StandIn, way: float) -> NDArray[np.bool_]:
        return np.asarray(self._pushed[way][stand_in.variable.columns] != "")

    def _add(self, stand_in: _StandIn, part: str, terms: Linear, sign: Sign, where: Array) -> None:
        name = f"{stand_in.variable.name}.{part}"
        rows = self._problem.add_constraint(name, terms, sign, where=where, position=stand_in.call.position)
        self._note_pushes(stand_in.variable.name, rows.matrix, sign)

    def _bound(self, stand_in: _StandIn, function: Extreme) -> None:
        variable, is_greatest = stand_in.variable, function.sign > 0
        if (wrong := self._is_pushed(stand_in, function.sign)).any():
            rule = np.asarray(self._pushed[function.sign][variable.columns])[wrong][0]
            allowed = "minimised or limited from above" if is_greatest else "maximised or limited from below"
            raise InputError(
                f"`{stand_in.call.function}` of variables can only be {allowed}, unlike in `{rule}`",
                hint=_EXACTLY,
            )
        used = Array.of(self._is_pushed(stand_in, -function.sign), *variable.dims)
        for number, part in enumerate(function.parts, 1):
            self._add(stand_in, str(number), variable.terms - part, ">=" if is_greatest else "<=", used)

    def _follow(self, stand_in: _StandIn, curve: Curve) -> None:
        """The pieces fill from the left. Whole numbers enforce that, where rules gain by another order."""
        problem, name, dims = self._problem, stand_in.variable.name, stand_in.variable.dims
        up, down = self._is_pushed(stand_in, 1.0), self._is_pushed(stand_in, -1.0)
        widths, slopes, used = np.diff(curve.xs), curve.slopes, Array.of(up | down, *dims)
        pieces = (*dims, problem._add_numbering(f"{name}.piece", widths.shape[-1]))
        width, exists = Array.of(widths, *pieces), (widths > 0) & (up | down)[..., None]
        filled = problem.add_variable(
            f"{name}.filled", pieces, lower=0, upper=width, where=Array.of(exists, *pieces)
        )
        ends = {
            "x": (curve.parts[0], curve.xs, np.ones(widths.shape)),
            "y": (stand_in.variable.terms, curve.ys, np.nan_to_num(slopes)),
        }
        cells = np.arange(widths.size)
        for axis, (terms, points, per_x) in ends.items():
            gone = filled.terms.combined(curve.space, cells // max(widths.shape[-1], 1), cells, per_x.ravel())
            self._add(stand_in, axis, terms - gone - Array.of(points[..., 0], *dims), "==", used)
        gains = (up & _steepens(slopes)) | (down & _steepens(-slopes))
        is_gated = Array.of(exists & gains[..., None] & (np.cumsum(exists, axis=-1) > 1), *pieces)
        if is_gated.values.any():
            begun = problem.add_variable(f"{name}.begun", pieces, type="binary", where=is_gated).terms
            before = _earlier(widths)
            last = filled.terms.combined(width.space, cells, before, np.ones(cells.size))
            last_width = Array.of(widths.ravel()[before].reshape(widths.shape), *pieces)
            self._add(stand_in, "begun", filled.terms - begun * width, "<=", is_gated)
            self._add(stand_in, "in_order", last - begun * last_width, ">=", is_gated)


def _earlier(widths: Floats) -> NDArray[np.intp]:
    """For each piece, the cell of the nearest one before it that has a width."""
    cells = np.arange(widths.size)
    return np.append(0, np.maximum.accumulate(np.where(widths.ravel() > 0, cells, 0))[:-1])[: widths.size]


def _steepens(slopes: Floats) -> NDArray[np.bool_]:
    """Whether any piece of a curve has a greater slope than one before it."""
    return np.asarray((slopes - np.fmin.accumulate(slopes, axis=-1) > 1e-9 * np.abs(slopes)).any(axis=-1))
