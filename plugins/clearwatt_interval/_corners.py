"""The market at the corners of its marks, between which every coefficient lies."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy import sparse

from clearwatt import InputError, Market
from clearwatt.api import Floats, Problem, set_limits, widened
from clearwatt_interval._marks import UncertainColumn, uncertain_columns, with_marks
from clearwatt_multicriteria.api import compile_open

LOOSE, MIDDLE, TIGHT = 0.0, 0.5, 1.0
"""How far each limit is from its loose end to its tight end."""
_MOST_COLUMNS = 10


@dataclass(frozen=True, eq=False)
class Span:
    """The least and the greatest value of each entry of a matrix."""

    low: sparse.csr_array
    high: sparse.csr_array

    @property
    def is_certain(self) -> bool:
        return not (self.low != self.high).nnz

    @property
    def uncertain_columns(self) -> np.typing.NDArray[np.intp]:
        return np.unique((self.low != self.high).indices).astype(np.intp)

    def at(self, is_high: np.typing.NDArray[np.bool_]) -> sparse.csr_array:
        """With some columns at their high end, and the rest at their low end."""
        return sparse.csr_array(self.high * is_high.astype(float) + self.low * (~is_high).astype(float))


class Corners:
    """Each uncertain column is all low or all high. Trials in between confirm that this misses nothing."""

    def __init__(self, market: Market) -> None:
        self.columns = columns = uncertain_columns(market)
        self.market = with_marks(market, columns, [0.5] * len(columns))
        if len(columns) > _MOST_COLUMNS:
            message = f"at most {_MOST_COLUMNS} columns may hold intervals"
            raise InputError(message, columns[_MOST_COLUMNS].position)
        self._corners = [
            compile_open(with_marks(market, columns, shares))
            for shares in itertools.product((0.0, 1.0), repeat=len(columns))
        ]
        self._trials = [
            compile_open(with_marks(market, columns, shares)) for shares in _trial_shares(columns)
        ]
        self.middle = self.fresh(MIDDLE)
        for problem in self.problems:
            _refuse_other_shape(problem, self.middle, columns)

    @property
    def problems(self) -> list[Problem]:
        return [*self._corners, *self._trials]

    def fresh(self, tightness: float) -> Problem:
        """The problem with every mark at its middle."""
        set_limits(problem := compile_open(self.market), problem.criteria, tightness)
        return problem

    def set_limits(self, tightness: float) -> None:
        for problem in self.problems:
            set_limits(problem, problem.criteria, tightness)

    def bounded(self, problem: Problem, widest: bool) -> Problem:
        """Gives each variable the widest or the narrowest bounds that its marks allow."""
        for name, variable in problem.variables.items():
            lower = np.array([corner.variables[name].lower for corner in self.problems])
            upper = np.array([corner.variables[name].upper for corner in self.problems])
            low, high = (lower.min(0), upper.max(0)) if widest else (lower.max(0), upper.min(0))
            if (low > high).any():
                message = f"no value of `{name}` is within its limits for all the interval marks"
                raise InputError(message, problem.definition.symbols[name].position)
            problem.variables[name] = replace(variable, lower=np.asarray(low), upper=np.asarray(high))
        return problem

    def span(self, what: str, part: Callable[[Problem], sparse.csr_array]) -> Span:
        """The range of some numbers of the model. `what` names them for a message."""
        corners = [part(problem) for problem in self._corners]
        low, high = reduce(sparse.csr_array.minimum, corners), reduce(sparse.csr_array.maximum, corners)
        slack = 1e-9 * (abs(low) + abs(high))
        for trial in map(part, self._trials):
            if ((trial - high - slack) > 0).nnz or ((low - trial - slack) > 0).nnz:
                raise InputError(
                    f"the extremes of {what} are not at the ends of the interval marks",
                    self.columns[0].position,
                    "put the interval on the figure that the rule uses, in a column of its own",
                )
        return Span(low, high)

    def rule_span(self, name: str) -> Span:
        """The range of a constraint's rows, with each one's constant in the last column."""

        def part(problem: Problem) -> sparse.csr_array:
            rule = problem.constraints[name]
            matrix = widened(rule.matrix, self.middle.width)
            return sparse.hstack([matrix, sparse.csr_array(-rule.rhs[:, None])], format="csr")

        return self.span(f"`{name}`", part)


def as_row(numbers: Floats) -> sparse.csr_array:
    return sparse.csr_array(numbers[None, :])


def _trial_shares(columns: list[UncertainColumn]) -> Iterator[list[Floats]]:
    """The middle, and mixtures in which any two rows of a column are at opposite ends both ways round."""
    rows = [np.cumsum(column.low < column.high) - 1.0 for column in columns]
    if rows:
        yield [0.5 + 0 * numbers for numbers in rows]
    for digit in range(int(max((numbers[-1] for numbers in rows), default=0)).bit_length()):
        shares = [numbers // 2**digit % 2 for numbers in rows]
        yield from (shares, [1 - share for share in shares])


def _refuse_other_shape(problem: Problem, middle: Problem, columns: list[UncertainColumn]) -> None:
    def shapes(of: Problem) -> Iterator[tuple[str, bytes]]:
        yield from ((name, variable.columns.tobytes()) for name, variable in of.variables.items())
        yield from ((name, constraint.cells.tobytes()) for name, constraint in of.constraints.items())

    for name, _ in sorted(set(shapes(problem)) ^ set(shapes(middle))):
        raise InputError(
            f"the interval marks change where `{name}` exists",
            columns[0].position if columns else None,
            "use no interval mark in a `where`, and let no rule lose all its variables at an end",
        )
