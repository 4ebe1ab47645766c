"""What runs a solver's program: a kept HiGHS model of it, or of a smaller form of it, or another solver."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearwatt._compiler.values import Floats, Indices
from clearwatt._solving.condensed import Condensed
from clearwatt._solving.highs import Highs
from clearwatt._solving.program import Program, Solution
from clearwatt._solving.thinned import Thinned


class Engine:
    """Each program that it is given must be the last one with other limits or costs, or with more added."""

    def __init__(self) -> None:
        self.name = "highs"
        self.options: dict[str, Any] = {}
        self.target: float | None = None
        self.may_write_out = False
        """Whether an LP that would be too dense when condensed goes whole to the interior point method."""
        self._is_written_out = self._is_for_moves = False
        self._highs: Highs | None = None
        self._condensed: Condensed | None = None
        self._thinned: Thinned | None = None
        self._basis: tuple[Program, Any] | None = None
        self._last_optimum = np.zeros(0)

    def twin(self, with_basis: bool) -> Engine:
        """For a program with the same matrix."""
        twin = Engine()
        twin.name, twin._condensed = self.name, copy.copy(self._condensed)
        twin._is_written_out, twin._is_for_moves = self._is_written_out, self._is_for_moves
        if with_basis and not self._thinned:
            twin._basis = self._highs.basis() if self._highs else self._basis
        return twin

    def prepare_for_moves(self) -> None:
        """Most columns will stay at zero, so even dense rows are short without them."""
        self._is_written_out, self._is_for_moves = False, True

    def ended_at(self, values: Floats, among: NDArray[np.bool_]) -> bool:
        """Whether the last run was of an LP, and gave these values to some columns."""
        last = self._last_optimum
        return len(last) == len(values) == len(among) and np.array_equal(last[among], values[among])

    def run(self, whole: Program, seconds: float, gap: float, start: Floats | None) -> Solution:
        """The solution may break rows that are still waiting: see `add_broken`."""
        condensed = self._form(whole)
        program = condensed.program(whole) if condensed else whole
        if self.name != "highs" and program.integer.any():
            from clearwatt._solving.other_solvers import search_with

            found = search_with(self.name, program, seconds, gap)
        elif thinned := self._thin(program):
            found = thinned.lifted(program, self._run_highs(thinned.program(program), seconds, gap, None))
        else:
            found = self._run_highs(program, seconds, gap, start)
        found = condensed.lifted(whole, found) if condensed else found
        self._last_optimum = np.zeros(0) if found.duals is None else found.values
        return found

    def _run_highs(self, program: Program, seconds: float, gap: float, start: Floats | None) -> Solution:
        highs, integers = self._loaded(program), bool(program.integer.any())
        if integers and start is not None:
            start = np.clip(start, program.lower[: len(start)], program.upper[: len(start)])
            highs.call("setSolution", len(start), np.arange(len(start), dtype=np.int32), start)
        return highs.run(seconds, gap, integers, by_interior_point=self._is_written_out)

    def forget(self) -> None:
        self._highs = self._basis = self._thinned = None

    def add_broken(self, whole: Program, values: Floats, round_number: int) -> int:
        if not self._condensed:
            return 0
        added = self._condensed.add_broken(whole, values, round_number)
        if added and self.may_write_out and not whole.integer.any():
            self._is_written_out = self._condensed.is_too_dense(whole, values, added)
        return added

    def expect(self, whole: Program, rows: Indices) -> None:
        if condensed := self._form(whole):
            condensed.add(whole, rows)

    def learn(self, whole: Program, other: Engine) -> None:
        """Puts in the rows that a twin has needed."""
        if other._condensed:
            self.expect(whole, other._condensed.rows)

    def _form(self, whole: Program) -> Condensed | None:
        wanted = whole.elimination if whole.elimination and whole.elimination.suits(whole) else None
        if self._is_written_out and not whole.integer.any():
            wanted = None
        if wanted is not (self._condensed and self._condensed.elimination):
            self._condensed = Condensed(wanted) if wanted else None
            self.forget()
        return self._condensed

    def _thin(self, program: Program) -> Thinned | None:
        if self._thinned and not self._thinned.suits(program):
            self.forget()
        if self._is_for_moves and self._highs is None and not program.integer.any():
            self._thinned = Thinned.of(program)
            self._basis = None if self._thinned else self._basis
        return self._thinned

    def _loaded(self, program: Program) -> Highs:
        if self._highs is None:
            self._highs = Highs(self._basis[0] if self._basis else program)
            if self._basis:
                self._highs.call("setBasis", self._basis[1])
            self._basis = None
        self._highs.follow(program)
        self._highs.choose_options(**self.options)
        if self.target is not None:
            self._highs.set_target(self.target)
        return self._highs
