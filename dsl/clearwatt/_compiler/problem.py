"""A compiled model: sparse variables, constraints and criteria, ready to become a linopy model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt._compiler.evaluator import Evaluator
from clearwatt._compiler.indexing import set_labels
from clearwatt._compiler.linearising import Lineariser
from clearwatt._compiler.parts import Constraint, Criterion, Sign, Variable
from clearwatt._compiler.values import Array, Floats, Linear, Space, Value, bounded, joint_space, widened
from clearwatt._data.inputs import Inputs
from clearwatt._document.nodes import Node
from clearwatt._errors import InputError, Position
from clearwatt._language.declarations import Definition, Sense, VariableType
from clearwatt._language.names import check_names
from clearwatt._language.parser import parse

if TYPE_CHECKING:
    from clearwatt._solving.program import RowSource

# HiGHS refuses larger coefficients, and silently reads bounds from 1e20 up as infinite.
LARGEST_COEFFICIENT = 1e15
LARGEST_BOUND = 1e20
ZERO_VARIABLE = "_zero"


class UnusableNumberError(InputError):
    """A bound, coefficient or condition is missing or infinite where the model needs it."""


class Problem:
    """A model that plugins may add to until a solver is made from it."""

    def __init__(self, definition: Definition, inputs: Inputs) -> None:
        self.definition, self.inputs = definition, inputs
        self.evaluator = Evaluator(definition, inputs)
        self.variables: dict[str, Variable] = {}
        self.constraints: dict[str, Constraint] = {}
        self.criteria: dict[str, Criterion] = {}
        self.objective = Linear.of(0.0)
        self.sense: Sense = "minimize"
        self.row_sources: list[RowSource] = []
        self.open_ratios: set[str] = set()
        """Ratio criteria with a weight or a limit. The extension that deals with one takes it out."""
        self.width = 0
        """The number of columns."""
        self._numberings: dict[str, pd.Index] = {}
        self._lineariser = Lineariser(self)

    def labels(self, set_name: str) -> pd.Index:
        return (
            self._numberings[set_name] if set_name in self._numberings else set_labels(self.inputs, set_name)
        )

    def _add_numbering(self, name: str, size: int) -> str:
        """A set that only the compiler's own variables are over."""
        self._numberings[name] = pd.RangeIndex(1, size + 1, name=name)
        return name

    def space(self, dims: tuple[str, ...]) -> Space:
        return bounded({name: len(self.labels(name)) for name in dims})

    def evaluate(self, expression: str, *, as_user: bool = False) -> Value:
        """The value of an expression in the language. It sees the user's own names only if told to."""
        tree = parse(
            Node(expression, Position("<plugin>", 1, 1, expression), lines=(expression,)), not as_user
        )
        check_names([tree], self.definition, self.inputs)
        return self.evaluator.value(tree)

    def add_variable(
        self,
        name: str,
        dims: tuple[str, ...] = (),
        *,
        type: VariableType = "continuous",
        lower: Array | float = -np.inf,
        upper: Array | float = np.inf,
        where: Array | float = 1.0,
    ) -> Variable:
        if name in self.variables:
            raise InputError(f"there is a variable `{name}` already")
        space = self.space(dims)
        exists = self._holds(_over(where, space), space, f"`where` of `{name}`")
        low, high = np.where(exists, _over(lower, space), 0.0), np.where(exists, _over(upper, space), 0.0)
        self._refuse_unusable(_no_bound(-low) | _no_bound(high), space, f"a bound of `{name}`")
        if type == "binary":
            low, high = np.maximum(low, 0.0), np.minimum(high, 1.0)
        if type != "continuous":
            low, high = np.ceil(low - 1e-9) + 0.0, np.floor(high + 1e-9)
        if (crossed := np.flatnonzero(low > high)).size:
            raise InputError(
                f"no value of `{name}` lies between its min and max{self.describe(space, crossed[0])}"
            )
        columns = np.where(exists, self.width + np.cumsum(exists).reshape(exists.shape) - 1, -1)
        self.width += int(exists.sum())
        self.variables[name] = Variable(name, dims, columns, np.asarray(low), np.asarray(high), type)
        return self.variables[name]

    def add_constraint(
        self,
        name: str,
        terms: Linear,
        sign: Sign,
        *,
        where: Array | float = 1.0,
        position: Position | None = None,
        builtin: bool = True,
        lazy: bool = False,
        requirement: bool = False,
        measured_in: str = "",
    ) -> Constraint:
        """Adds the rows `terms sign 0`. A row with an infinite limit says nothing, and is left out."""
        if name in self.constraints:
            raise InputError(f"there is a constraint `{name}` already")
        space = joint_space(terms, where) if isinstance(where, Array) else terms.space
        terms = terms.over(space)
        rhs = -terms.constant.ravel()
        unlimited = rhs == {"<=": np.inf, ">=": -np.inf, "==": np.nan}[sign]
        live = self._holds(_over(where, space), space, f"`where` of `{name}`").ravel() & ~unlimited
        self.refuse_unusable_terms(terms, f"`{name}`", live)
        cells = np.flatnonzero(live)
        matrix = self._with_a_term_in_every_row(terms.matrix if live.all() else terms.matrix[cells])
        self.constraints[name] = Constraint(
            name, tuple(space), terms.constant.shape, cells, matrix, sign, rhs[cells] + 0.0,
            position, builtin, lazy, requirement, measured_in,
        )  # fmt: skip
        return self.constraints[name]

    def refuse_unusable_terms(
        self, terms: Linear, what: str, live: np.typing.NDArray[np.bool_] | bool = True
    ) -> None:
        wrong = ~(np.abs(terms.constant.ravel()) < LARGEST_BOUND)
        entries = np.flatnonzero(~(np.abs(terms.matrix.data) < LARGEST_COEFFICIENT))
        wrong[np.searchsorted(terms.matrix.indptr, entries, side="right") - 1] = True
        self._refuse_unusable(wrong & live, terms.space, what)

    def cell_labels(self, space: Space, cell: int) -> Mapping[str, str]:
        positions = np.unravel_index(cell, tuple(space.values())) if space else ()
        return {
            name: str(self.labels(name)[position]) for name, position in zip(space, positions, strict=True)
        }

    def describe(self, space: Space, cell: int) -> str:
        """Text such as " at unit A, period 3", or nothing for a value that is over no set."""
        labels = ", ".join(f"{name} {label}" for name, label in self.cell_labels(space, cell).items())
        return f" at {labels}" if labels else ""

    def _holds(self, condition: Floats, space: Space, what: str) -> np.typing.NDArray[np.bool_]:
        self._refuse_unusable(np.isnan(condition), space, what)
        return np.asarray(condition != 0)

    def _refuse_unusable(self, wrong: np.typing.NDArray[np.bool_], space: Space, what: str) -> None:
        if wrong.any():
            place = self.describe(space, int(np.flatnonzero(wrong)[0]))
            hint = "cover blanks with `default(x, 0)` or `where: defined(x)`"
            raise UnusableNumberError(
                f"{what} has a missing, infinite or too large number{place}",
                hint=f"{hint}, and do not divide by zero",
            )

    def _with_a_term_in_every_row(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """linopy drops a row with no variables even if it is false, so such a row gets one fixed at zero."""
        empty = np.flatnonzero(np.diff(matrix.indptr) == 0)
        if not empty.size:
            return matrix
        zero = self.variables.get(ZERO_VARIABLE) or self.add_variable(ZERO_VARIABLE, lower=0.0, upper=0.0)
        entries = np.ones(empty.size), (empty, np.full(empty.size, zero.columns))
        return widened(matrix, self.width) + sparse.csr_array(entries, shape=(matrix.shape[0], self.width))


def _over(value: Array | float, space: Space) -> Floats:
    return (value if isinstance(value, Array) else Array.of(value)).over(space)


def _no_bound(upper: Floats) -> np.typing.NDArray[np.bool_]:
    return np.asarray(~(np.abs(upper) < LARGEST_BOUND) & (upper != np.inf))
