"""A program whose costs, limits, rows and columns can change, with every change checked."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from clearwatt._compiler.problem import LARGEST_COEFFICIENT
from clearwatt._compiler.values import Floats, Indices, Linear, widened
from clearwatt._errors import SolverError
from clearwatt._language.declarations import Sense
from clearwatt._solving.program import Program, RowBlock, Rows


class EditableProgram:
    def __init__(self, program: Program, blocks: Iterable[RowBlock]) -> None:
        self._program, self.blocks = program, list(blocks)

    @property
    def program(self) -> Program:
        """The program as it stands. Later changes do not alter one that was taken earlier."""
        return self._program

    def rows(self, name: str) -> tuple[Indices, NDArray[Any]]:
        """The numbers of the rows of that name, and their keys. A constraint's keys are its cells."""
        return _gathered(self.blocks, name)

    def rows_beyond(self, original: EditableProgram) -> Iterator[Rows]:
        """The rows that this copy has gained, in the original's columns and gathered by name."""
        program, gained = self._program, self.blocks[len(original.blocks) :]
        for name in dict.fromkeys(block.name for block in gained):
            rows, keys = _gathered(gained, name)
            matrix = program.matrix[rows][:, : len(original.program.cost)]
            yield Rows(name, matrix, program.row_lower[rows], program.row_upper[rows], keys)

    def set_objective(self, objective: Linear | Floats, sense: Sense, offset: float = 0.0) -> None:
        """Replaces every cost, and the sense and the constant of the objective."""
        width = len(self._program.cost)
        if isinstance(objective, Linear):
            offset += float(objective.constant.sum())
            objective = objective.coefficients(width)
        cost = np.pad(np.asarray(objective, dtype=float), (0, width - len(objective)))
        if not np.isfinite(cost).all():
            raise SolverError("a cost is not finite")
        self._program = replace(self._program, cost=cost, offset=offset, sense=sense)

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        """Changes the costs of some columns."""
        program = self._program
        self.set_objective(_changed(program.cost, _numbers(columns), costs), program.sense, program.offset)

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        """Changes the bounds of some columns."""
        at, program = _numbers(columns), self._program
        low, high = _changed(program.lower, at, lower), _changed(program.upper, at, upper)
        self._program = replace(program, lower=low, upper=high)

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        """Changes the limits of some rows. Infinite ones take a row out of play."""
        at, program = _numbers(rows), self._program
        low, high = _changed(program.row_lower, at, lower), _changed(program.row_upper, at, upper)
        self._program = replace(program, row_lower=low, row_upper=high)

    def set_integer(self, columns: ArrayLike, integer: ArrayLike) -> None:
        """Says whether some columns must be whole numbers."""
        self._program = replace(
            self._program, integer=_changed(self._program.integer, _numbers(columns), integer)
        )

    def add_columns(
        self, lower: Floats, upper: Floats, integer: bool = False, terms: sparse.csr_array | None = None
    ) -> Indices:
        """Adds columns with no cost, and gives their numbers. `terms` are their entries in the rows."""
        program, count = self._program, len(lower)
        columns = len(program.cost) + np.arange(count)
        self._program = replace(
            program,
            cost=np.pad(program.cost, (0, count)),
            lower=np.concatenate([program.lower, lower]),
            upper=np.concatenate([program.upper, upper]),
            integer=np.pad(program.integer, (0, count)),
            matrix=widened(program.matrix, len(program.cost) + count)
            if terms is None
            else sparse.hstack([program.matrix, terms], format="csr"),
        )
        if integer:
            self.set_integer(columns, True)
        return columns

    def add_rows(self, rows: Rows) -> Indices:
        """Adds rows, and gives their numbers."""
        program, count = self._program, len(rows.lower)
        matrix = widened(sparse.csr_array(rows.matrix, copy=True), len(program.cost))
        matrix.sum_duplicates()
        if np.isnan(matrix.data).any() or np.isnan(rows.lower).any() or np.isnan(rows.upper).any():
            raise SolverError(f"the rows `{rows.name}` hold NaN")
        if (np.abs(matrix.data) >= LARGEST_COEFFICIENT).any():
            raise SolverError(f"the rows `{rows.name}` hold a number that is too large")
        start = len(program.row_lower)
        self.blocks.append(RowBlock(rows.name, start, np.arange(count) if rows.keys is None else rows.keys))
        self._program = replace(
            program,
            matrix=sparse.vstack([program.matrix, matrix], format="csr"),
            row_lower=np.concatenate([program.row_lower, rows.lower]),
            row_upper=np.concatenate([program.row_upper, rows.upper]),
        )
        return start + np.arange(count)


def _gathered(blocks: list[RowBlock], name: str) -> tuple[Indices, NDArray[Any]]:
    blocks = [block for block in blocks if block.name == name] or [RowBlock(name, 0, np.arange(0))]
    numbers = [block.start + np.arange(len(block.keys)) for block in blocks]
    return np.concatenate(numbers), np.concatenate([block.keys for block in blocks])


def _numbers(indices: ArrayLike) -> NDArray[np.int32]:
    numbers = np.asarray(indices, dtype=np.int32).ravel()
    if (numbers < 0).any():
        raise SolverError("a row or column that does not exist was named")
    return numbers


def _changed(array: NDArray[Any], at: NDArray[np.int32], values: ArrayLike) -> NDArray[Any]:
    if np.isnan(values).any():
        raise SolverError("a cost or a bound is NaN")
    copy = array.copy()
    copy[at] = np.ravel(values)
    return copy
