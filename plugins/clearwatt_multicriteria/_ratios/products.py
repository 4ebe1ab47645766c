"""Exact products of one bounded variable with whole numbers (section 3.3 of Kakogiannis et al.)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from clearwatt.api import Array, Floats, Indices, Linear, Problem, Program, widened

HELPER = "_ratio."
"""Begins the name of every variable that stands in for a ratio."""

_ROWS_MULTIPLIED = 40


def add_helper(problem: Problem, name: str, lower: Floats, upper: Floats, binary: bool = False) -> Indices:
    dim = f"{HELPER}{name}.item"
    problem.inputs = problem.inputs.with_set(dim, [str(number) for number in range(len(lower))])
    low, high = Array.of(lower, dim), Array.of(upper, dim)
    return problem.add_variable(
        HELPER + name, (dim,), type="binary" if binary else "continuous", lower=low, upper=high
    ).columns


def mixed(matrix: sparse.csr_array, terms: Linear) -> Linear:
    """A matrix times a list of terms."""
    return Linear(terms.dims, sparse.csr_array(matrix @ terms.matrix), matrix @ terms.constant)


@dataclass(frozen=True, eq=False)
class Digits:
    """Whole numbers in binary: each column is its least value plus its digits, which count powers of two."""

    columns: Indices
    least: Floats
    owner: Indices
    """For each digit, the position of its column."""
    power: Indices

    @classmethod
    def of(cls, columns: Indices, least: Floats, most: Floats) -> Digits:
        counts = np.array([int(span).bit_length() for span in most - least], dtype=np.intp)
        owner = np.repeat(np.arange(len(columns)), counts)
        return cls(columns, least, owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner])

    @property
    def worth(self) -> sparse.csr_array:
        """What each digit adds to each column."""
        entries = 2.0**self.power, (self.owner, np.arange(len(self.owner)))
        return sparse.csr_array(entries, shape=(len(self.columns), len(self.owner)))

    @property
    def is_own(self) -> np.typing.NDArray[np.bool_]:
        """Which digits are a 0-or-1 column itself, and so need no column of their own."""
        return np.asarray(
            ((np.bincount(self.owner, minlength=len(self.least)) == 1) & (self.least == 0))[self.owner]
        )

    def at(self, values: Floats) -> Floats:
        whole = np.round(values[self.columns] - self.least).astype(np.int64)
        return np.asarray((whole[self.owner] >> self.power) & 1, dtype=float)

    def placed(self, added: Indices) -> tuple[Indices, Linear]:
        """Every digit's column, given those that were added, and terms that are zero when they agree."""
        places = self.columns[self.owner]
        places[~self.is_own] = added
        digits, wholes = Linear.of_columns(places, "item"), Linear.of_columns(self.columns, "item")
        difference = mixed(self.worth, digits) + Array.of(self.least, "item") - wholes
        spelled = np.unique(self.owner[~self.is_own])
        return places, Linear(("item",), difference.matrix[spelled], difference.constant[spelled])


class Products:
    """Columns for `factor * x`, where the factor is `top / bottom` and each x is a whole number."""

    def __init__(
        self,
        problem: Problem,
        name: str,
        top: Linear,
        bottom: Linear,
        span: tuple[float, float],
        digits: Digits,
    ) -> None:
        self._top, self._bottom, self._span, self._digits = top, bottom, span, digits
        low, high = np.array([span[0]]), np.array([span[1]])
        count, added = len(digits.owner), int((~digits.is_own).sum())
        self._factor = int(add_helper(problem, f"{name}.factor", low, high)[0])
        self._places, self._spelling = digits.placed(
            add_helper(problem, f"{name}.digit", np.zeros(added), np.ones(added), binary=True)
        )
        bounds = np.full(count, min(span[0], 0.0)), np.full(count, max(span[1], 0.0))
        self._products = add_helper(problem, f"{name}.product", *bounds)

    @property
    def factor(self) -> Linear:
        return Linear.of_columns(self._factor)

    def times(self, terms: Linear) -> Linear:
        """The factor times terms in these whole numbers."""
        width = max(terms.matrix.shape[1], int(self._digits.columns.max()) + 1)
        matrix = widened(terms.matrix, width)[:, self._digits.columns]
        at_least = Array.of(terms.constant.ravel() + matrix @ self._digits.least, "item")
        products = Linear.of_columns(self._products, "item")
        return mixed(matrix @ self._digits.worth, products) + self.factor * at_least

    def equalities(self) -> list[Linear]:
        return [self._spelling, self.times(self._bottom) - self._top]

    def inequalities(self, program: Program) -> list[Linear]:
        """Terms that must not be negative. With the factor's tight limits, they fix each product."""
        digits, products = Linear.of_columns(self._places, "item"), Linear.of_columns(self._products, "item")
        slack = self._slack(program)
        low, high = self._span
        # Multiplying the model's own rows by the factor adds no new rule, but shortens the search.
        pairs = [(digits, products), (-digits + 1.0, self.factor - products), (slack, self.times(slack))]
        return [row for plain, times in pairs for row in (times - plain * low, plain * high - times)]

    def fill(self, values: Floats) -> None:
        """Sets its own columns to agree with the rest of a solution."""
        values[self._factor] = np.clip(self._top.at(values) / self._bottom.at(values), *self._span)
        values[self._places] = self._digits.at(values)
        values[self._products] = values[self._places] * values[self._factor]

    def _slack(self, program: Program) -> Linear:
        """By how much the longest rows in these whole numbers alone are within their limits."""
        lengths = np.diff(program.matrix.indptr)
        inside = np.diff(program.matrix[:, self._digits.columns].indptr) == lengths
        rows = np.flatnonzero(inside & (lengths > 1))
        rows = rows[np.argsort(-lengths[rows], kind="stable")[:_ROWS_MULTIPLIED]]
        matrix = sparse.vstack([program.matrix[rows], -program.matrix[rows]], format="csr")
        constant = np.concatenate([-program.row_lower[rows], program.row_upper[rows]])
        finite = np.flatnonzero(np.isfinite(constant))
        sizes = abs(matrix[finite]).max(axis=1).toarray() if finite.size else np.zeros(0)
        return Linear(("item",), matrix[finite], constant[finite]) * Array.of(1 / sizes, "item")
