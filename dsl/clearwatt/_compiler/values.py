"""What an expression evaluates to: numbers, labels, or linear terms, each over named sets."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from clearwatt._errors import InputError

MAX_CELLS = 200_000_000

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Space: TypeAlias = Mapping[str, int]
"""Sets in order, with the size of each."""


@dataclass(frozen=True, eq=False)
class Array:
    """Numbers. NaN is missing data. A condition is 1 or 0, or NaN where it rests on missing data."""

    dims: tuple[str, ...]
    values: Floats
    measured_in: str = ""
    """The physical unit of a parameter that a plugin computed."""

    @classmethod
    def of(cls, values: ArrayLike, *dims: str, measured_in: str = "") -> Array:
        return cls(dims, np.asarray(values, dtype=float), measured_in)

    @property
    def space(self) -> Space:
        return dict(zip(self.dims, self.values.shape, strict=True))

    def over(self, space: Space) -> Floats:
        """The numbers with one axis for each set of a space that holds all of its own."""
        return spread(self.values, self.dims, space)


@dataclass(frozen=True, eq=False)
class Labels:
    """Text, which is empty where missing. A user's own column is this until it is used as numbers."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    set_name: str = ""
    """The set that the labels belong to."""
    as_numbers: Callable[[], Floats] | None = None
    is_set: bool = False
    """Whether these are the whole set, as when an expression names it."""
    untyped: bool = False
    choices: tuple[str, ...] = ()

    @property
    def space(self) -> Space:
        return dict(zip(self.dims, self.values.shape, strict=True))


@dataclass(frozen=True, eq=False)
class Linear:
    """Linear terms in the variables: one row of `matrix` and one constant for each cell.

    The matrix may be narrower than the model, since variables that were added later play no part.
    """

    dims: tuple[str, ...]
    matrix: sparse.csr_array
    constant: Floats

    @classmethod
    def of(cls, value: Linear | Array | float) -> Linear:
        if isinstance(value, Linear):
            return value
        array = value if isinstance(value, Array) else Array.of(value)
        return cls(array.dims, sparse.csr_array((array.values.size, 0)), array.values)

    @classmethod
    def of_columns(cls, columns: ArrayLike, *dims: str) -> Linear:
        """Each cell is one of the solver's columns, or is zero where its number is -1."""
        numbers = np.ravel(columns)
        used, starts = numbers[numbers >= 0], np.append(0, np.cumsum(numbers >= 0))
        shape = numbers.size, int(used.max(initial=-1)) + 1
        matrix = sparse.csr_array((np.ones(used.size), used, starts), shape)
        return cls(dims, matrix, np.zeros(np.shape(columns)))

    @classmethod
    def of_row(cls, row: Floats) -> Linear:
        """One cell, from its coefficients and then its constant."""
        return cls((), sparse.csr_array(row[None, :-1]), np.array(row[-1], dtype=float))

    @property
    def space(self) -> Space:
        return dict(zip(self.dims, self.constant.shape, strict=True))

    def at(self, values: Floats) -> Floats:
        """The numbers that it takes when the variables have these values."""
        terms = self.matrix @ values[: self.matrix.shape[1]]
        return np.asarray(terms.reshape(self.constant.shape) + self.constant)

    def coefficients(self, width: int) -> Floats:
        """Each variable's coefficient in the sum of all cells."""
        return np.bincount(self.matrix.indices, self.matrix.data, width).astype(float)

    def row(self, width: int) -> Floats:
        """The coefficients of one cell, and then its constant."""
        return np.append(self.coefficients(width), self.constant)

    def over(self, space: Space) -> Linear:
        if tuple(space) == self.dims:
            return self
        cells = spread(cell_numbers(self.space), self.dims, space)
        return Linear(tuple(space), self.matrix[cells.ravel()], spread(self.constant, self.dims, space))

    def sum(self) -> Linear:
        size = self.constant.size
        return self.combined({}, np.zeros(size, dtype=np.intp), np.arange(size), np.ones(size))

    def combined(self, space: Space, targets: Indices, sources: Indices, weights: Floats) -> Linear:
        """Terms over `space`, where cell `targets[i]` gains `weights[i]` times cell `sources[i]`."""
        shape = tuple(space.values())
        mixing = sparse.csr_array((weights, (targets, sources)), shape=(math.prod(shape), self.constant.size))
        constant = np.bincount(targets, _product(self.constant.ravel()[sources], weights), mixing.shape[0])
        return Linear(tuple(space), mixing @ self.matrix, constant.astype(float).reshape(shape))

    def __add__(self, other: Linear | Array | float) -> Linear:
        space = joint_space(self, term := Linear.of(other))
        left, right = self.over(space), term.over(space)
        width = max(left.matrix.shape[1], right.matrix.shape[1])
        matrix = (
            widened(left.matrix, width) + widened(right.matrix, width) if right.matrix.nnz else left.matrix
        )
        return Linear(tuple(space), matrix, np.asarray(left.constant + right.constant))

    def __sub__(self, other: Linear | Array | float) -> Linear:
        return self + Linear.of(other) * -1.0

    def __neg__(self) -> Linear:
        return self * -1.0

    def __mul__(self, factor: Array | float) -> Linear:
        factor = factor if isinstance(factor, Array) else Array.of(factor)
        space = joint_space(self, factor)
        terms, factors = self.over(space), factor.over(space)
        old = terms.matrix
        data = _product(old.data, np.repeat(factors.ravel(), np.diff(old.indptr)))
        matrix = sparse.csr_array((data, old.indices.copy(), old.indptr.copy()), shape=old.shape)
        matrix.eliminate_zeros()
        return Linear(tuple(space), matrix, _product(terms.constant, factors))


@dataclass(frozen=True, eq=False)
class Ratio:
    """A quotient with variables below the line. Only a criterion may be one."""

    numerator: Linear
    denominator: Linear


@dataclass(frozen=True, eq=False)
class Nonlinear(ABC):
    """A function of some terms, whose sets begin with its own. Compiling makes it linear."""

    space: Space
    parts: tuple[Linear, ...]

    @abstractmethod
    def at(self, values: Floats) -> Floats: ...

    def has_variables(self) -> NDArray[np.bool_]:
        return self._anywhere([np.diff(p.matrix.indptr).reshape(p.constant.shape) > 0 for p in self.parts])

    def is_missing(self) -> NDArray[np.bool_]:
        return self._anywhere([np.isnan(part.constant) for part in self.parts])

    def _anywhere(self, flags: list[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        cells = np.stack(flags, axis=-1)
        return np.asarray(cells.any(axis=tuple(range(len(self.space), cells.ndim))))


Value: TypeAlias = "Array | Labels | Linear | Ratio | Nonlinear | tuple[Value, ...]"


def joint_space(*values: Array | Labels | Linear) -> Space:
    """The sets of all the values, in the order in which they first appear."""
    return bounded({name: size for value in values for name, size in value.space.items()})


def bounded(space: Space) -> Space:
    if (cells := math.prod(space.values())) > MAX_CELLS:
        message = f"this is over {describe_sets(tuple(space))}, which makes {cells:,} cells"
        raise InputError(f"{message}; the limit is {MAX_CELLS:,}", hint="is a `sum` or a look-up missing?")
    return space


def describe_sets(dims: tuple[str, ...]) -> str:
    return " and ".join(f"`{name}`" for name in dims) or "no set"


def spread(values: NDArray[Any], dims: tuple[str, ...], space: Space) -> NDArray[Any]:
    """A view of an array with one axis for each set of `space`."""
    order = [dims.index(name) for name in space if name in dims]
    shape = [size if name in dims else 1 for name, size in space.items()]
    return np.broadcast_to(values.transpose(order).reshape(shape), tuple(space.values()))


def cell_numbers(space: Space) -> Indices:
    return np.arange(math.prod(space.values())).reshape(tuple(space.values()))


def widened(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    """The same rows, with empty columns added up to a width."""
    if matrix.shape[1] == width:
        return matrix
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def as_terms(value: Value) -> Array | Linear:
    """A value where numbers or linear terms are needed."""
    if isinstance(value, Array | Linear):
        return value
    if isinstance(value, Ratio):
        hint = "only a criterion can be a ratio; give it `at_least` or `at_most` to limit it"
        raise InputError("a division by variables cannot be used here", hint=hint)
    if isinstance(value, Labels) and value.as_numbers:
        return Array(value.dims, value.as_numbers())
    kind, hint = "a list" if isinstance(value, tuple) else "text", ""
    if isinstance(value, Labels) and value.is_set:
        hint = f"`position({value.set_name})` numbers its labels"
    raise InputError(f"numbers are needed here, not {kind}", hint=hint)


def as_data(value: Value, what: str) -> Array:
    """A value where only numbers will do. `what` names the place for the message."""
    terms = as_terms(value)
    if isinstance(terms, Linear):
        raise InputError(f"{what} must be data, but this holds variables")
    return terms


def _product(terms: Floats, factors: Floats) -> Floats:
    """Products in which zero wins, so that missing data does not matter where nothing uses it."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where((terms == 0) | (factors == 0), 0.0, terms * factors)
