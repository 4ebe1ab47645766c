"""The solver: a kept HiGHS model whose costs, bounds and rows can change between solves."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from clearwatt._compiler.values import Floats, Indices
from clearwatt._solving.editable import EditableProgram
from clearwatt._solving.elimination import Elimination
from clearwatt._solving.engine import Engine
from clearwatt._solving.highs import NOTHING, Highs
from clearwatt._solving.program import VIOLATION, Program, RowBlock, RowSource, Solution
from clearwatt._solving.rounds import until_unbroken

_ROWS_WORTH_A_NEW_START = 100
_FEW_CHANGES = 50


class Solver(EditableProgram):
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
        super().__init__(program, blocks)
        self.gap, self.deadline = gap, deadline
        self.sources = list(sources)
        self._engine = Engine()
        self._start: Floats | None = None
        self._last_fixed: tuple[Solver, Program] | None = None
        self.stakes: Floats | None = None
        """A factor on each column's cost. The gap is a share of the objective so weighted, if that is less.

        It keeps terms that are huge and hardly in doubt from loosening the proof of all the others.
        """

    @property
    def time_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def copy(self, **changes: Any) -> Solver:
        """A separate solver, with any fields of the program changed."""
        program = replace(self._program, **changes)
        twin = Solver(program, self.blocks, self.sources, gap=self.gap, deadline=self.deadline)
        if program.matrix is self._program.matrix:
            twin._engine = self._engine.twin(not (program.integer.any() or self._program.integer.any()))
        else:
            twin.eliminate(None)
        twin.stakes, twin._engine.name = self.stakes, self._engine.name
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
        twin = self.copy(lower=lower, upper=upper, integer=np.zeros_like(program.integer))
        if program.integer.any() and self._engine.ended_at(values, ~program.integer):
            twin._engine = self._engine.twin(with_basis=True)
        elif earlier := self._fixed_like(twin.program):
            twin._engine = earlier._engine.twin(with_basis=True)
        if program.integer.any() and not program.elimination:
            self._last_fixed = twin, program
        return twin

    def _fixed_like(self, program: Program) -> Solver | None:
        """The last solver that `fixed` gave, if it has gained no rows, and few bounds differ."""
        if self._last_fixed is None or self._last_fixed[0].program.matrix is not self._last_fixed[1].matrix:
            return None
        before = self._last_fixed[0].program.lower
        is_near = np.count_nonzero(before != program.lower[: len(before)]) <= _FEW_CHANGES
        return self._last_fixed[0] if is_near else None

    def judged(self, solution: Solution, bound: float, other_bound: float = math.nan) -> Solution:
        """A solution with the closer proven bound on the objective, and the status that its gap earns."""
        sign = self._program.sign
        bound = sign * float(np.fmax(sign * bound, sign * other_bound))
        if not solution.found:
            return Solution("no_solution", bound=bound)
        program, values, objective = self._program, solution.values, solution.objective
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

    def search_with(self, name: str) -> None:
        """Has one of linopy's other solvers search among whole numbers, here and in copies."""
        self._engine.name = name

    def set_options(self, **options: Any) -> None:
        """Sets options of HiGHS, for this solver and not its copies."""
        Highs(NOTHING).set_options(**options)
        self._engine.options |= options

    def eliminate(self, elimination: Elimination | None) -> None:
        """Has some columns worked out from their equations. Solutions and duals are the same as without."""
        self._program = replace(self._program, elimination=elimination)
        self._engine.may_write_out = elimination is not None

    def expect(self, rows: Indices) -> None:
        """Says that some rows are likely to bind, so that an elimination does not wait to see them broken."""
        self._engine.expect(self._program, rows)

    def set_start(self, values: Floats) -> None:
        """A solution for the next search among whole numbers to start from."""
        self._start = values

    def set_target(self, objective: float) -> None:
        """Stops searches, as `feasible`, at a solution this good. Set the objective first."""
        self._engine.target = objective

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
        try:
            return until_unbroken(self, self._engine, self._start, True, gap, seconds)
        finally:
            self._start = None

    def solve_roughly(self, rounds: int = 2) -> tuple[Solution, bool]:
        """Solves an LP with at most so many runs, and says whether that left no lazy row broken."""
        for number in range(1, rounds + 1):
            solution = self._engine.run(self._program, self.time_left, 0.0, None)
            if not solution.found:
                return solution, False
            added = self.add_violated(solution.values)
            if not (added := max(added, self._engine.add_broken(self._program, solution.values, number + 2))):
                return solution, True
            if added > _ROWS_WORTH_A_NEW_START:
                self.forget()
        return solution, False

    def forget(self) -> None:
        """Starts the next solve afresh, which lets presolve take out what is now fixed."""
        self._engine.forget()

    def solve_once(self, *, gap: float | None = None, seconds: float = math.inf) -> Solution:
        """The best solution for the rows that are there, with no thought for lazy ones."""
        return until_unbroken(self, self._engine, self._start, False, gap, seconds)
