"""A list of solutions, and the result that shows it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from clearwatt import Result
from clearwatt.api import RESIDUE, Floats, Indices, Problem, tidy, warnings_of
from clearwatt_multicriteria._decisions import Decisions
from clearwatt_multicriteria._lattice import Lattice
from clearwatt_multicriteria._weights import Weights, orientation

_AMOUNTS_IN_WORDS = 30
OUT_OF_TIME = "Time ran out, so the list is not complete. Raise `solver.time_limit`."


@dataclass(frozen=True, eq=False)
class Listing:
    points: NDArray[np.generic]
    """A row for each solution, and a column for each decision."""
    gains: Floats
    """A row for each criterion, times its direction, and a column for each solution."""
    is_complete: bool = True
    notes: tuple[str, ...] = ()
    columns: Mapping[str, ArrayLike] = field(default_factory=dict)
    """Further columns for the table `solutions`."""

    @classmethod
    def of_values(cls, problem: Problem, solutions: Sequence[Floats]) -> Listing:
        columns, criteria = Decisions(problem).columns, problem.criteria.values()
        points = np.array([tidy(values[columns]) for values in solutions]).reshape(
            len(solutions), len(columns)
        )
        gains = [[c.direction * c.at(values) for values in solutions] for c in criteria]
        return cls(points, np.array(gains).reshape(len(criteria), len(solutions)))

    @classmethod
    def of_lattice(cls, problem: Problem, lattice: Lattice, numbers: Indices) -> Listing:
        if not numbers.size:
            return cls.of_values(problem, [])
        return cls(lattice.points(numbers, Decisions(problem).columns), lattice.gains(numbers))

    def __len__(self) -> int:
        return len(self.points)

    def cut_short(self, note: str) -> Listing:
        return replace(self, is_complete=False, notes=(*self.notes, note))

    def keeping(self, rows: Indices) -> Listing:
        columns = {name: np.asarray(values)[rows] for name, values in self.columns.items()}
        return replace(self, points=self.points[rows], gains=self.gains[:, rows], columns=columns)

    def gains_of(self, problem: Problem, names: Sequence[str]) -> Floats:
        return self.gains[[list(problem.criteria).index(name) for name in names]]

    def total(self, problem: Problem, weights: Weights) -> Floats:
        """Each solution's weighted gain."""
        return np.asarray(np.array(list(weights.values())) @ self.gains_of(problem, list(weights)))


def listed(problem: Problem, listing: Listing, weights: Weights) -> Result:
    """The table `solutions`, and for each variable how often it is chosen. The list must not be empty."""
    decisions, count, points = Decisions(problem), len(listing), listing.points
    values = {
        name: tidy(gains * criterion.direction)
        for (name, criterion), gains in zip(problem.criteria.items(), listing.gains, strict=True)
    }
    totals = listing.total(problem, weights)
    objective = {"objective": tidy(totals * orientation(problem))} if weights else {}
    is_few = (~decisions.is_whole).sum() <= _AMOUNTS_IN_WORDS
    named = np.flatnonzero(decisions.is_whole | is_few)
    words = {"selection": decisions.in_words(points, named)} if named.size else {}
    solutions = {"solution": np.arange(1, count + 1), **objective, **values, **listing.columns, **words}
    tables = {"solutions": pd.DataFrame(solutions | values)}
    declared = [criterion.declaration for criterion in problem.criteria.values()]
    tables["criteria"] = pd.DataFrame(
        [(c.name, c.sense, c.weight.low, *_ends(values[c.name])) for c in declared],
        columns=["criterion", "sense", "weight", "low", "high"],
    )
    is_chosen = np.abs(points) > RESIDUE if points.dtype.kind == "f" else points != 0
    if not decisions.is_whole.all():
        rows, columns = np.nonzero(is_chosen)
        names = np.array(decisions.names, dtype=object)[columns]
        tables["decisions"] = pd.DataFrame(
            {"solution": rows + 1, "decision": names, "value": points[is_chosen]}
        )
    chosen = is_chosen.sum(axis=0)
    low, high = points.min(axis=0).astype(float), points.max(axis=0).astype(float)
    return Result(
        "optimal" if listing.is_complete else "feasible",
        tidy(totals.max() * orientation(problem)) if weights else None,
        problem.sense,
        values={"solutions": count},
        tables=tables | decisions.tables(chosen=chosen, share=tidy(chosen / count), low=low, high=high),
        notes=listing.notes,
        warnings=warnings_of(problem),
    )


def _ends(values: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
