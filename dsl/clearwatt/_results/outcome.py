"""A solved problem, as the plugins see it when they refine, price and report."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt._compiler.problem import Problem
from clearwatt._compiler.values import Array, Floats, Linear, as_terms
from clearwatt._data.inputs import Inputs
from clearwatt._results.result import tidy
from clearwatt._solving.program import Solution
from clearwatt._solving.solver import Solver


@dataclass(frozen=True, eq=False)
class Outcome:
    """A problem with its best solution, from which a section refines, prices and reports."""

    problem: Problem
    solver: Solver
    """The solver that found the solution."""
    fixed: Solver
    """The same program as an LP, with the whole numbers fixed at the solution's."""
    solution: Solution
    """An optimal solution of `fixed`."""
    _priced: list[tuple[Solver, sparse.csr_array, Floats]] = field(default_factory=list, repr=False)

    @property
    def inputs(self) -> Inputs:
        return self.problem.inputs

    def value(self, expression: str, *dims: str) -> Floats:
        """The numbers that an expression takes, with its axes in the order of `dims` if they are given."""
        terms = Linear.of(as_terms(self.problem.evaluate(expression)))
        found = Array(terms.dims, terms.at(self.solution.values))
        return np.asarray(tidy(found.over(self.problem.space(dims)) if dims else found.values))

    def declare_prices(self, solver: Solver, weights: sparse.csr_array, prices: Floats) -> None:
        """Has `report` give shadow prices that go with some prices: `weights @ duals` in a solver's LP."""
        self._priced[:] = [(solver, weights, prices)]

    def refined(self) -> Outcome:
        """With the sections' choice among equally good solutions. Other whole numbers are set in `fixed`."""
        outcome, whole = self, np.flatnonzero(self.solver.program.integer)
        for section in self.inputs.document.sections:
            if section.refine:
                outcome = replace(outcome, solution=section.refine(outcome))
                chosen = np.round(outcome.solution.values[whole])
                if (changed := chosen != self.fixed.program.lower[whole]).any():
                    self.fixed.set_bounds(whole[changed], chosen[changed], chosen[changed])
        return outcome


def grid_table(problem: Problem, dims: tuple[str, ...], **columns: np.typing.ArrayLike) -> pd.DataFrame:
    """A row for each cell over some sets: its labels, and the cell of each array.

    A set that has the name of one of the arrays gets a `_` after it.
    """
    shape = tuple(problem.space(dims).values())
    positions = np.indices(shape).reshape(len(dims), -1) if dims else ()
    labels = {
        name + "_" * (name in columns): problem.labels(name).to_numpy().astype(str).astype(object)[at]
        for name, at in zip(dims, positions, strict=True)
    }
    return pd.DataFrame(
        {**labels, **{name: np.broadcast_to(cells, shape).ravel() for name, cells in columns.items()}}
    )
