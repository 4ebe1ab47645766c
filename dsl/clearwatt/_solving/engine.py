"""What runs a solver's program: a kept HiGHS model of it, or of its condensed form, or another solver."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from clearwatt._compiler.values import Floats, Indices
from clearwatt._solving.condensed import Condensed
from clearwatt._solving.highs import Highs
from clearwatt._solving.program import Program, Solution


class Engine:
    """Each program that it is given must be the last one with other limits or costs, or with more added."""

    def __init__(self) -> None:
        self.name = "highs"
        self.options: dict[str, Any] = {}
        self.target: float | None = None
        self._highs: Highs | None = None
        self._condensed: Condensed | None = None
        self._basis: tuple[Program, Any] | None = None

    def twin(self, with_basis: bool) -> Engine:
        """For a program with the same matrix."""
        twin = Engine()
        twin._condensed = copy.copy(self._condensed)
        if with_basis:
            twin._basis = self._highs.basis() if self._highs else self._basis
        return twin

    def run(self, whole: Program, seconds: float, gap: float, start: Floats | None) -> Solution:
        """The solution may break rows that are still waiting: see `add_broken`."""
        condensed = self._form(whole)
        program = condensed.program(whole) if condensed else whole
        if self.name != "highs" and program.integer.any():
            from clearwatt._solving.other_solvers import search_with

            found = search_with(self.name, program, seconds, gap)
        else:
            found = self._run_highs(program, seconds, gap, start)
        return condensed.lifted(whole, found) if condensed else found

    def _run_highs(self, program: Program, seconds: float, gap: float, start: Floats | None) -> Solution:
        highs, integers = self._loaded(program), bool(program.integer.any())
        if integers and start is not None:
            start = np.clip(start, program.lower[: len(start)], program.upper[: len(start)])
            highs.call("setSolution", len(start), np.arange(len(start), dtype=np.int32), start)
        return highs.run(seconds, gap, integers)

    def forget(self) -> None:
        self._highs = self._basis = None

    def add_broken(self, whole: Program, values: Floats, round_number: int) -> int:
        return self._condensed.add_broken(whole, values, round_number) if self._condensed else 0

    def expect(self, whole: Program, rows: Indices) -> None:
        if condensed := self._form(whole):
            condensed.add(whole, rows)

    def learn(self, whole: Program, other: Engine) -> None:
        """Puts in the rows that a twin has needed."""
        if other._condensed:
            self.expect(whole, other._condensed.rows)

    def _form(self, whole: Program) -> Condensed | None:
        wanted = whole.elimination if whole.elimination and whole.elimination.suits(whole) else None
        if wanted is not (self._condensed and self._condensed.elimination):
            self._condensed, self._highs, self._basis = Condensed(wanted) if wanted else None, None, None
        return self._condensed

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
