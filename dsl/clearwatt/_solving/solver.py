"""The solver: a kept HiGHS model whose costs, bounds and rows can change between solves."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from clearwatt._compiler.values import Floats, Indices, Linear, widened
from clearwatt._errors import SolverError
from clearwatt._language.declarations import Sense
from clearwatt._solving.highs import Highs, progress
from clearwatt._solving.program import VIOLATION, Program, RowBlock, Rows, RowSource, Solution

MAX_LAZY_ROUNDS = 10_000
_REPAIR_SECONDS = 10.0


class Solver:
    """Solves a program again and again, adding lazy rows until none is broken.

    `deadline` is a `time.monotonic` time, which all solves together must meet.
    """

    def __init__(
        self,
        program: Program,
        blocks: Iterable[RowBlock] = (),
        sources: Iterable[RowSource] = (),
        *,
        gap: float = 0.0,
        deadline: float = math.inf,
    ) -> None:
        self.gap, self.deadline = gap, deadline
        self.sources = list(sources)
        self.blocks = list(blocks)
        self._program = program
        self._highs = Highs(program)
        self._start: Floats | None = None
        self.stakes: Floats | None = None
        """A factor on each column's cost. The gap is a share of the objective so weighted, if that is less.

        It keeps terms that are huge and hardly in doubt from loosening the proof of all the others.
        """

    @property
    def program(self) -> Program:
        """The program as it stands. Later changes do not alter one that was taken earlier."""
        return self._program

    @property
    def time_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def rows(self, name: str) -> tuple[Indices, NDArray[Any]]:
        """The numbers of the rows of that name, and their keys. A constraint's keys are its cells."""
        blocks = [block for block in self.blocks if block.name == name]
        if not blocks:
            return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
        numbers = [block.start + np.arange(len(block.keys)) for block in blocks]
        return np.concatenate(numbers), np.concatenate([block.keys for block in blocks])

    def copy(self, **changes: Any) -> Solver:
        """A separate solver, with any fields of the program changed."""
        program = replace(self._program, **changes)
        twin = Solver(program, self.blocks, self.sources, gap=self.gap, deadline=self.deadline)
        twin.stakes = self.stakes
        are_lps = not (program.integer.any() or self._program.integer.any())
        if are_lps and program.matrix is self._program.matrix:
            twin._highs.start_from(self._highs)
        return twin

    def relaxed(self) -> Solver:
        """A separate solver in which whole numbers may be fractions."""
        return self.copy(integer=np.zeros_like(self._program.integer))

    def fixed(self, values: Floats) -> Solver:
        """A separate LP with the whole numbers fixed at these values. Its solutions have duals."""
        whole, program = np.round(values), self._program
        lower, upper = (
            np.where(program.integer, whole, program.lower),
            np.where(program.integer, whole, program.upper),
        )
        return self.copy(lower=lower, upper=upper, integer=np.zeros_like(program.integer))

    def judged(self, solution: Solution, bound: float) -> Solution:
        """A solution with a proven bound on the objective, and the status that its gap earns."""
        if not solution.found:
            return Solution("no_solution", bound=bound)
        program, values, objective = self._program, solution.values, solution.objective
        sign = 1.0 if program.sense == "minimize" else -1.0
        bound = objective if sign * bound > sign * objective else bound
        whole = np.where(program.integer[: len(values)], np.round(values), values) + 0.0
        judged = Solution("feasible", whole, objective, bound, stake=self.stake(values))
        is_proved = judged.gap is not None and (judged.gap <= self.gap or abs(objective - bound) <= 1e-6)
        return replace(judged, status="optimal") if is_proved else judged

    def stake(self, values: Floats) -> float:
        """What is at stake in a solution, or NaN if that is the whole objective."""
        if self.stakes is None:
            return math.nan
        terms = self._program.cost[: len(values)] * values
        weighted = terms[: len(self.stakes)] @ self.stakes + terms[len(self.stakes) :].sum()
        return max(abs(float(weighted) + self._program.offset), 1e-7 * abs(float(terms.sum())))

    def set_options(self, **options: Any) -> None:
        """Sets options of HiGHS, for this solver and not its copies."""
        self._highs.choose_options(**options)

    def set_objective(self, objective: Linear | Floats, sense: Sense, offset: float = 0.0) -> None:
        width = len(self._program.cost)
        if isinstance(objective, Linear):
            offset += float(objective.constant.sum())
            objective = objective.coefficients(width)
        cost = np.pad(np.asarray(objective, dtype=float), (0, width - len(objective)))
        self._highs.set_objective(cost, offset, sense)
        self._program = replace(self._program, cost=cost, offset=offset, sense=sense)

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        program = self._program
        self.set_objective(_changed(program.cost, _numbers(columns), costs), program.sense, program.offset)

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        at, program = _numbers(columns), self._program
        low, high = _changed(program.lower, at, lower), _changed(program.upper, at, upper)
        at = np.unique(at)
        self._highs.call("changeColsBounds", len(at), at, low[at], high[at])
        self._program = replace(program, lower=low, upper=high)

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        at, program = _numbers(rows), self._program
        low, high = _changed(program.row_lower, at, lower), _changed(program.row_upper, at, upper)
        at = np.unique(at)
        self._highs.call("changeRowsBounds", len(at), at, low[at], high[at])
        self._program = replace(program, row_lower=low, row_upper=high)

    def set_integer(self, columns: ArrayLike, integer: ArrayLike) -> None:
        at = _numbers(columns)
        flags, at = _changed(self._program.integer, at, integer), np.unique(at)
        self._highs.call("changeColsIntegrality", len(at), at, flags[at].astype(np.uint8))
        self._program = replace(self._program, integer=flags)

    def set_start(self, values: Floats) -> None:
        """A solution for the next search among whole numbers to start from."""
        self._start = values

    def set_target(self, objective: float) -> None:
        """Stops searches, as `feasible`, at a solution this good. Set the objective first."""
        self._highs.set_target(objective)

    def add_columns(self, lower: Floats, upper: Floats, integer: bool = False) -> Indices:
        """Adds columns with no cost, and gives their numbers."""
        program, count = self._program, len(lower)
        columns = len(program.cost) + np.arange(count)
        self._highs.call("addVars", count, lower, upper)
        self._program = replace(
            program,
            cost=np.pad(program.cost, (0, count)),
            lower=np.concatenate([program.lower, lower]),
            upper=np.concatenate([program.upper, upper]),
            integer=np.pad(program.integer, (0, count)),
            matrix=widened(program.matrix, len(program.cost) + count),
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
        self._highs.call(
            "addRows",
            count,
            rows.lower,
            rows.upper,
            matrix.nnz,
            matrix.indptr[:-1],
            matrix.indices,
            matrix.data,
        )
        start = len(program.row_lower)
        self.blocks.append(RowBlock(rows.name, start, np.arange(count) if rows.keys is None else rows.keys))
        self._program = replace(
            program,
            matrix=sparse.vstack([program.matrix, matrix], format="csr"),
            row_lower=np.concatenate([program.row_lower, rows.lower]),
            row_upper=np.concatenate([program.row_upper, rows.upper]),
        )
        return start + np.arange(count)

    def add_violated(self, values: Floats, tolerance: float = VIOLATION) -> int:
        """Adds lazy rows that the values break, and says how many. Later sources wait for earlier ones."""
        added = 0
        for source in self.sources:
            added += sum(
                len(self.add_rows(rows)) for rows in source.violated(values, tolerance) if len(rows.lower)
            )
            if added and tolerance > 0:
                break
        return added

    def solve(self, *, gap: float | None = None, seconds: float = math.inf) -> Solution:
        """The best solution that breaks no lazy row, found within `seconds` and the deadline."""
        deadline = min(self.deadline, time.monotonic() + seconds)
        for round_number in range(1, MAX_LAZY_ROUNDS):
            solution = self.solve_once(gap=gap, seconds=deadline - time.monotonic())
            if solution.status == "unbounded" and self.sources:
                for rows in (rows for source in self.sources for rows in source.all_rows()):
                    self.add_rows(rows)
                self.sources = []
                continue
            if not solution.found or not (added := self.add_violated(solution.values)):
                self._start = None
                return solution
            progress.info("round %d: added %d broken rows", round_number, added)
            if solution.status == "feasible" or time.monotonic() >= deadline:
                return self._repaired(solution)
        raise SolverError(f"lazy rows were still broken after {MAX_LAZY_ROUNDS} rounds")

    def solve_once(self, *, gap: float | None = None, seconds: float = math.inf) -> Solution:
        """One run of HiGHS on the rows that are there, with no thought for lazy ones."""
        program = self._program
        if not len(program.cost):
            if (program.row_lower > 0).any() or (program.row_upper < 0).any():
                return Solution("infeasible")
            return Solution(
                "optimal", np.zeros(0), program.offset, program.offset, 0 * program.row_lower, np.zeros(0)
            )
        if not program.integer.any():
            return self._highs.run(min(seconds, self.time_left), 0.0, False)
        return self._searched(
            self.gap if gap is None else gap, min(time.monotonic() + seconds, self.deadline)
        )

    def _searched(self, gap: float, deadline: float) -> Solution:
        """HiGHS measures its gap against the whole objective, so it is asked again if less is at stake."""
        start, asked, bound = self._start, gap, math.nan
        closer = np.fmax if self._program.sense == "minimize" else np.fmin
        while True:
            if start is not None:
                self._highs.call("setSolution", len(start), _numbers(np.arange(len(start))), start)
            found = self._highs.run(deadline - time.monotonic(), asked, True)
            if not found.found:
                return found
            start, bound = (
                np.where(self._program.integer, np.round(found.values), found.values),
                float(closer(bound, found.bound)),
            )
            found = replace(found, values=start + 0.0, bound=bound, stake=self.stake(start))
            enough = gap * found.stake / max(abs(found.objective), 1e-9)
            if found.status != "optimal" or not enough < asked or (found.gap or 0.0) <= gap:
                return found
            if time.monotonic() >= deadline:
                return replace(found, status="feasible")
            asked = 0.9 * enough

    def _repaired(self, solution: Solution) -> Solution:
        """When time runs out on a solution that breaks lazy rows, its whole numbers may still serve."""
        if self._program.integer.any():
            repair = self.fixed(solution.values)
            repair.deadline = time.monotonic() + _REPAIR_SECONDS
            if (found := repair.solve()).found:
                return replace(self.judged(found, solution.bound), status="feasible")
        return Solution("no_solution", bound=solution.bound)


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
