"""A small model as dense arrays, so that many selections can be judged at once."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import Floats, Indices, Linear, Problem
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_multicriteria._ratios.formulation import Formulation
from clearwatt_multicriteria._ratios.limits import limited_ratios
from clearwatt_multicriteria._ratios.products import HELPER
from clearwatt_multicriteria._terms import written_program
from clearwatt_multicriteria._weights import weights_of

_MOST_CELLS = 2_000_000
ROUNDING = 1e-10
"""The share of a row's size by which it may be missed, so that a limit that is just met counts as met."""


@dataclass(frozen=True, eq=False)
class DenseModel:
    """Each row of `terms` holds coefficients and then a constant.

    The first `rules` rows must not be negative. Then come the criteria's numerators, each times its
    direction, and then their denominators, which are 1 for a linear criterion.
    """

    terms: Floats
    rules: int
    names: tuple[str, ...]
    positive: NDArray[np.bool_]
    """Which denominators must be above zero."""
    lower: Floats
    upper: Floats
    is_discrete: bool
    """Whether every variable is fixed or a whole number with limits."""

    @classmethod
    def of(cls, problem: Problem, also: Iterable[str] = ()) -> DenseModel | None:
        """None if the model is large, or a plugin generates rows for it."""
        height = sum(len(constraint.rhs) for constraint in problem.constraints.values())
        generated = any(not isinstance(source, Formulation) for source in problem.row_sources)
        if generated or (2 * height + 2 * len(problem.criteria)) * problem.width > _MOST_CELLS:
            return None
        program = written_program(problem)
        for name, variable in problem.variables.items():
            if name.startswith(HELPER):
                program.lower[variable.columns] = program.upper[variable.columns] = 0.0
        matrix = program.matrix.toarray()
        rules = np.block([[matrix, -program.row_lower[:, None]], [-matrix, program.row_upper[:, None]]])
        rules = rules[np.isfinite(rules[:, -1])]

        criteria = problem.criteria.values()
        tops = [criterion.numerator.row(problem.width) * criterion.direction for criterion in criteria]
        bottoms = [(criterion.denominator or Linear.of(1.0)).row(problem.width) for criterion in criteria]
        limited = [] if problem.inputs.declares(RECEIVES_DATA) else limited_ratios(problem)
        active = {*weights_of(problem), *limited, *also}
        spans = program.upper - program.lower
        return cls(
            np.vstack([rules, *tops, *bottoms]),
            len(rules),
            tuple(problem.criteria),
            np.array([name in active for name in problem.criteria], dtype=bool),
            program.lower,
            program.upper,
            bool(((spans == 0) | (program.integer & np.isfinite(spans))).all()),
        )

    @property
    def doublings(self) -> float:
        """The number of selections, as a power of two."""
        return float(np.log2(self.upper - self.lower + 1).sum()) if self.is_discrete else np.inf

    @property
    def tolerance(self) -> Floats:
        """For each row, the most that rounding can move it."""
        sizes = np.maximum(np.abs(self.lower), np.abs(self.upper))
        return np.asarray(
            ROUNDING * np.abs(self.terms) @ np.append(np.where(np.isinf(sizes), 1.0, sizes), 1.0)
        )

    def split(self, rows: Floats) -> tuple[Floats, Floats, Floats]:
        """The rules, numerators and denominators in anything that has an entry for each row of `terms`."""
        middle = self.rules + len(self.names)
        return rows[: self.rules], rows[self.rules : middle], rows[middle:]

    def every_point(self) -> Floats:
        """A row for each selection, feasible or not."""
        free = np.flatnonzero(self.upper > self.lower)
        settings = self.settings_of(free)
        points = np.tile(self.lower, (len(settings), 1))
        points[:, free] = settings
        return points

    def settings_of(self, columns: Indices) -> Floats:
        """A row for each combination of the values of some columns."""
        shape = tuple((self.upper - self.lower + 1)[columns].astype(int))
        return np.asarray(np.indices(shape).reshape(len(shape), math.prod(shape)).T + self.lower[columns])

    def at(self, points: Floats) -> Floats:
        """The values of `terms`, with a column for each point."""
        return np.asarray(self.terms[:, :-1] @ points.T + self.terms[:, -1:])
