"""Enumerates every selection of a small model, as the pairs of its two halves."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices
from clearwatt_multicriteria._dense import DenseModel

_CHUNK = 2**16
_MOST_CELLS = 2**24
_MOST_HALF_DOUBLINGS = 18


@dataclass(frozen=True, eq=False)
class Half:
    """Settings of some of the columns, and what each adds to the rows of the model's `terms`."""

    columns: Indices
    settings: Floats
    sums: Floats

    def keeping(self, kept: Indices | NDArray[np.bool_]) -> Half:
        return Half(self.columns, self.settings[kept], self.sums[:, kept])


@dataclass(frozen=True, eq=False)
class Lattice:
    """Selection number `i * len(right) + j` joins setting i of the left half with setting j of the right."""

    model: DenseModel
    left: Half
    right: Half

    @classmethod
    def of(cls, model: DenseModel | None, doublings: float) -> Lattice | None:
        """None unless the model has at most two to this power of selections."""
        if model is None or model.doublings > doublings + 1e-9:
            return None
        spans = np.log2(model.upper - model.lower + 1)
        free = np.flatnonzero(spans)
        is_left = np.cumsum(spans[free]) - spans[free] / 2 <= spans.sum() / 2
        larger = max(spans[free[is_left]].sum(), spans[free[~is_left]].sum())
        if larger > _MOST_HALF_DOUBLINGS or len(model.terms) * 2**larger > _MOST_CELLS:
            return None
        left, right = _half(model, free[is_left]), _half(model, free[~is_left])
        left = replace(left, sums=left.sums + model.at(np.where(spans > 0, 0.0, model.lower)[None, :]))
        slack = model.split(model.tolerance)[0][:, None]

        def completable(half: Half, other: Half) -> Half:
            most = other.sums[: model.rules].max(axis=1, keepdims=True, initial=-np.inf)
            return half.keeping((half.sums[: model.rules] + most >= -slack).all(axis=0))

        return cls(model, completable(left, right), completable(right, left))

    @property
    def size(self) -> int:
        return len(self.left.settings) * len(self.right.settings)

    def feasible(self, criteria: list[int]) -> Iterator[tuple[Indices, Floats]]:
        """The numbers of the feasible selections, piece by piece, with the gains of some criteria."""
        model, left, right = self.model, self.left.sums, self.right.sums
        if not self.size:
            return
        bottoms = model.rules + len(model.names)
        rows = np.concatenate([np.arange(model.rules), bottoms + np.flatnonzero(model.positive)])
        least = np.where(rows < model.rules, -model.tolerance[rows], 1e-9)
        can_fail = left[rows].min(axis=1) + right[rows].min(axis=1) < least
        step = math.ceil(_CHUNK / right.shape[1])
        for start in range(0, left.shape[1], step):
            part = left[:, start : start + step]
            holds = np.ones((part.shape[1], right.shape[1]), dtype=bool)
            for row, limit in zip(rows[can_fail], least[can_fail], strict=True):
                holds &= right[row] >= (limit - part[row])[:, None]
            at = np.flatnonzero(holds)
            gains = np.empty((len(criteria), len(at)))
            for i, criterion in enumerate(criteria):
                gains[i] = self._gain(criterion, partial(_pairs, slice(start, start + step), at))
            yield start * right.shape[1] + at, gains

    def gains(self, numbers: Indices) -> Floats:
        """Every criterion times its direction, with a column for each selection."""
        i, j = np.divmod(numbers, len(self.right.settings))
        gains = np.empty((len(self.model.names), len(numbers)))
        for criterion in range(len(gains)):
            gains[criterion] = self._gain(criterion, lambda left, right: left.take(i) + right.take(j))
        return gains

    def _gain(self, criterion: int, joined: Callable[[Floats, Floats], Floats]) -> Floats:
        """One criterion times its direction. `joined` adds a row of the left half to the right's."""
        model, left, right = self.model, self.left.sums, self.right.sums
        top, bottom = model.rules + criterion, model.rules + len(model.names) + criterion
        if not model.terms[bottom, :-1].any() and model.terms[bottom, -1] == 1:
            return joined(left[top], right[top])
        below = joined(left[bottom], right[bottom])
        return joined(left[top], right[top]) / np.where(np.abs(below) > 1e-9, below, np.nan)

    def points(self, numbers: Indices, columns: Indices | None = None) -> NDArray[np.generic]:
        """Some columns of these selections, in the smallest type that holds them."""
        model = self.model
        columns = np.arange(len(model.lower)) if columns is None else columns
        ends = np.concatenate([model.lower[columns], model.upper[columns]])
        kind = np.int8 if ((np.abs(ends) < 127) & (ends % 1 == 0)).all() else np.float64
        found = []
        for half, at in zip(
            (self.left, self.right), np.divmod(numbers, len(self.right.settings)), strict=True
        ):
            wide = np.tile(model.lower if half is self.left else 0 * model.lower, (len(half.settings), 1))
            wide[:, self.right.columns] = 0.0
            wide[:, half.columns] = half.settings
            found.append(wide[:, columns].astype(kind)[at])
        return np.asarray(np.add(*found))


def _half(model: DenseModel, columns: Indices) -> Half:
    settings = model.settings_of(columns)
    return Half(columns, settings, model.terms[:, columns] @ settings.T)


def _pairs(piece: slice, at: Indices, left: Floats, right: Floats) -> Floats:
    return np.asarray(np.add.outer(left[piece], right).ravel()[at])
