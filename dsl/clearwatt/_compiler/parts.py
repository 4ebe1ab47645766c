"""The parts of a compiled problem: blocks of variables, blocks of rows, and criteria."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from clearwatt._compiler.values import Floats, Indices, Linear
from clearwatt._errors import Position
from clearwatt._language.declarations import CriterionDeclaration, VariableType

Sign: TypeAlias = Literal["<=", ">=", "=="]


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    dims: tuple[str, ...]
    columns: Indices
    """The solver's column for each cell, or -1 where the variable does not exist and counts as zero."""
    lower: Floats
    upper: Floats
    type: VariableType

    @property
    def terms(self) -> Linear:
        return Linear.of_columns(self.columns, *self.dims)

    def at(self, values: Floats) -> Floats:
        return np.where(self.columns >= 0, values[self.columns] if values.size else 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    cells: Indices
    """The cell that each row stands for, numbered through `shape`."""
    matrix: sparse.csr_array
    sign: Sign
    rhs: Floats
    position: Position | None = None
    builtin: bool = True
    lazy: bool = False
    requirement: bool = False
    measured_in: str = ""

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        lower = np.full(len(self.rhs), -np.inf) if self.sign == "<=" else self.rhs
        return lower, np.full(len(self.rhs), np.inf) if self.sign == ">=" else self.rhs


@dataclass(frozen=True, eq=False)
class Criterion:
    declaration: CriterionDeclaration
    numerator: Linear
    denominator: Linear | None = None
    """None for a linear criterion."""
    _exact: Callable[[Floats], Floats] = field(default=np.asarray, repr=False)

    @property
    def direction(self) -> float:
        """1 if more is better, and -1 if less is."""
        return 1.0 if self.declaration.sense == "maximize" else -1.0

    def excess(self, level: float) -> Linear:
        """Terms that are positive where it is above a level, given that any denominator is positive."""
        return self.numerator - (level if self.denominator is None else self.denominator * level)

    def at(self, values: Floats) -> float:
        """Its value for a solution, or NaN for a ratio of nothing."""
        values = self._exact(values)
        bottom = 1.0 if self.denominator is None else float(self.denominator.at(values))
        return float(self.numerator.at(values)) / bottom if abs(bottom) > 1e-9 else math.nan
