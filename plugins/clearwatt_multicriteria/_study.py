"""One problem solved for many objectives, on one kept solver."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from clearwatt import Result
from clearwatt.api import Floats, Linear, Problem, Solution, Solver, conclude, make_solver, search
from clearwatt_multicriteria._ratios.formulation import formulate
from clearwatt_multicriteria._ratios.search import WHOLE_WITHIN, ready_for_pricing
from clearwatt_multicriteria._terms import copied, rows_of, size_of
from clearwatt_multicriteria._ties import tied_with
from clearwatt_multicriteria._weights import Weights, declare_weights, orientation, weights_of

_FEW_WHOLE_NUMBERS = 200
_FEW_COLUMNS = 2000


class Study:
    """Solves a copy of a problem from `compile_open`, under all its rules and the plugins' strategies.

    The weighted criteria can be part of an objective, and so can the linear ones and those in `also`.
    """

    def __init__(self, problem: Problem, also: Iterable[str] = (), deadline: float | None = None) -> None:
        self.deadline = problem.inputs.document.solver.deadline() if deadline is None else deadline
        self.problem = copied(problem)
        self._form = formulate(self.problem, [*weights_of(problem), *also])
        self._kept_rows: dict[str, int] = {}

    @cached_property
    def solver(self) -> Solver:
        solver = make_solver(self.problem)
        solver.deadline, program = self.deadline, solver.program
        if program.integer.sum() <= _FEW_WHOLE_NUMBERS:
            # These restarts and heuristics take most of the time of a small search.
            solver.set_options(mip_feasibility_tolerance=WHOLE_WITHIN, mip_allow_restart=False)
            solver.set_options(mip_heuristic_run_feasibility_jump=False)
        is_small = program.integer.sum() <= _FEW_WHOLE_NUMBERS or program.integer.all()
        if is_small and len(program.cost) <= _FEW_COLUMNS:
            is_asked = "gap" in self.problem.inputs.document.solver.model_fields_set
            solver.gap = solver.gap if is_asked else 0.0
        return solver

    def gain(self, weights: Weights) -> Linear:
        """The weighted sum of the criteria: maximised less minimised."""
        return self._form.gain(weights)

    def gain_at(self, weights: Weights, values: Floats) -> float:
        criteria = self.problem.criteria
        return sum(
            w * criteria[name].direction * criteria[name].at(values) for name, w in weights.items() if w
        )

    def is_exact(self, weights: Weights) -> bool:
        """Whether an exact method can optimise these criteria together."""
        return self._form.is_exact(self.gain(weights), self.problem.width)

    def refuse_inexact(self, weights: Weights) -> None:
        """Raises `InputError` if no exact method can optimise these criteria together."""
        self._form.refuse_inexact(self.gain(weights), self.problem.width)

    def best(self, aim: Weights | Linear) -> Solution:
        """The solution with the greatest weighted gain, or with the greatest value of some terms."""
        self.aim_at(aim)
        return search(self.problem, self.solver)

    def aim_at(self, aim: Weights | Linear) -> None:
        gain = aim if isinstance(aim, Linear) else self.gain(aim)
        self.solver.set_objective(gain * orientation(self.problem), self.problem.sense)

    def tied_with(self, solution: Solution) -> Floats | None:
        """Another solution as good as the one that `best` has just found, where that is cheap to know."""
        return next(iter(tied_with(self.solver, solution.values)), None)

    def demand(self, weights: Weights, gain: float) -> None:
        """From now on, the weighted gain is at least this."""
        terms = self.gain(weights) - gain
        if family := self._form.lone_family(terms.coefficients(self.problem.width)):
            criteria = self.problem.criteria
            tops = (
                top * (weights.get(name, 0.0) * criteria[name].direction) for name, top in family.tops.items()
            )
            terms = sum(tops, family.bottom * float(terms.constant))
        self.solver.add_rows(rows_of("demanded", terms))

    @contextmanager
    def demanding(self, gains: Mapping[str, float], margin: float = 0.0) -> Iterator[None]:
        """Within the block, each criterion times its direction is at least this.

        `margin` is by how much more, as a share of the largest coefficient in its row.
        """
        rows = []
        for name, gain in gains.items():
            criterion = self.problem.criteria[name]
            terms = criterion.excess(gain * criterion.direction) * criterion.direction
            row = rows_of(f"{name}.demanded", terms * (1 / size_of(terms)), margin)
            if criterion.denominator is not None or name not in self._kept_rows:
                self._kept_rows[name] = int(self.solver.add_rows(row)[0])
            rows.append(self._kept_rows[name])
            self.solver.set_row_bounds(rows[-1], row.lower, row.upper)
        try:
            yield
        finally:
            self.solver.set_row_bounds(rows, -np.inf, np.inf)

    def result(self, weights: Weights, solution: Solution, *, refine: bool = True) -> Result:
        """The verified result, with any prices, of a solution that is best for the present aim."""
        if solution.status == "infeasible" and self.solver.sources:
            self.best({})  # This brings in the lazy rows that are part of the conflict.
        declare_weights(self.problem, dict.fromkeys(self.problem.criteria, 0.0) | dict(weights))
        solution = ready_for_pricing(self.problem, self.solver, solution)
        program = self.solver.program
        self.problem.objective = Linear.of_row(np.append(program.cost[: self.problem.width], program.offset))
        return conclude(self.problem, self.solver, solution, refine=refine)
