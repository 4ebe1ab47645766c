"""How far one input can move in one direction before the choice changes."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clearwatt import InputError
from clearwatt.api import RESIDUE, Floats, Problem, Program, Solution
from clearwatt_multicriteria._decisions import Decisions
from clearwatt_multicriteria._sensitivity.alignment import columns_like
from clearwatt_multicriteria._sensitivity.inputs import Baseline, Input
from clearwatt_multicriteria._sensitivity.lines import Line, Race
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._terms import written_program
from clearwatt_multicriteria._weights import Weights

_DOUBLINGS = 14
_STEP = 1e-5
"""The share of an input's size that a solver can tell apart."""


class OutOfTimeError(Exception):
    pass


@dataclass(frozen=True)
class Threshold:
    value: float = math.nan
    change: str | None = None
    gain: float = math.nan
    """The weighted gain of the new choice."""


class Thresholds:
    def __init__(self, baseline: Baseline, chosen: Floats, deadline: float) -> None:
        self._baseline, self._deadline = baseline, deadline
        self._chosen = chosen[: baseline.problem.width]
        self._decisions = Decisions(baseline.problem)
        self._every_point: Floats | None = None
        self._studies: dict[frozenset[str], Study] = {}

    def find(self, input: Input, line: Line | None, end: float) -> Threshold:
        if time.monotonic() >= self._deadline:
            raise OutOfTimeError
        if end == input.value:
            return Threshold()
        if line and (line.model.is_discrete or not line.moves_rules):
            found = self._raced(input, line if end > input.value else line.reversed(), end)
            if found is not None:
                return found
        return self._bisected(input, end)

    def tried(self, input: Input, value: float) -> Threshold:
        """The choice at one value. The present one is kept in a tie."""
        return self._choice(value, *self._baseline.moved(input, value), exactly=True)

    def _choice(self, value: float, problem: Problem, weights: Weights, exactly: bool) -> Threshold:
        """Its change is empty if the present choice stands in this variant."""
        study, best = self._solve(problem, weights)
        if not best.found:
            return Threshold(value, best.status)
        change = "" if self._is_as_good(study, weights, best, exactly) else self._change(problem, best.values)
        return Threshold(value, change, study.gain_at(weights, best.values))

    def _raced(self, input: Input, line: Line, end: float) -> Threshold | None:
        """Finds where a rival takes over. Rivals are all the selections, or else are found by solving."""
        reach, side = abs(end - input.value), math.copysign(1.0, end - input.value)
        if line.model.doublings <= _DOUBLINGS:
            if self._every_point is None:
                self._every_point = np.vstack([self._chosen, line.model.every_point()])
            points, step = self._every_point, 1e-8
        elif (rivals := self._rivals(input, line, end)) is not None:
            points, step = rivals, _STEP
        else:
            return None
        race = Race(line, points)
        if (t := race.first_change(reach)) is None:
            return Threshold()
        # A rival that an equation admits is feasible only at the threshold itself.
        best = race.best_at(t + step * max(input.size, t))
        if best is None or np.array_equal(points[best], self._chosen):
            best = race.best_at(t)
        if best is None or np.array_equal(points[best], self._chosen):
            return Threshold(input.value + side * t, "infeasible")
        change = self._change(self._baseline.problem, points[best])
        return Threshold(input.value + side * t, change, float(race.gains(t, [best])[0][0]))

    def _rivals(self, input: Input, line: Line, end: float) -> Floats | None:
        """Solves just short of the first known change until none earlier turns up, then just past it."""
        reach, side = abs(end - input.value), math.copysign(1.0, end - input.value)
        points, t = self._chosen[None, :], math.inf

        def add_best(distance: float) -> bool:
            nonlocal points
            problem, weights = self._baseline.moved(input, input.value + side * distance)
            best = self._solve(problem, weights)[1]
            if best.found:
                points = np.vstack([points, best.values[columns_like(self._baseline.problem, problem)]])
            return best.status != "unbounded"

        while True:
            known = Race(line, points).first_change(reach)
            earlier, t = t, reach if known is None else known
            step = _STEP * max(input.size, t if known is not None else 0.0)
            if t > earlier - step / 2 or t <= step:
                return points if known is None or add_best(min(t + step, reach)) else None
            if not add_best(t - step):
                return None

    def _bisected(self, input: Input, end: float) -> Threshold:
        def choice_at(value: float) -> Threshold:
            try:
                problem, weights = self._baseline.moved(input, value)
                return self._choice(value, problem, weights, self._has_same_rules(problem))
            except InputError as error:
                return Threshold(value, f"refused: {error.mistakes[0].message}")

        near, far = input.value, end + _STEP * math.copysign(input.size, input.value - end)
        if not (found := choice_at(far)).change:
            return Threshold()
        while abs(far - near) > _STEP * max(input.size, abs(near)):
            middle = near + (far - near) / (8 if abs(far - near) > input.size else 2)
            if (seen := choice_at(middle)).change:
                far, found = middle, seen
            else:
                near = middle
        return Threshold(_roundest(near, far), found.change, found.gain)

    @cached_property
    def _program(self) -> Program:
        return written_program(self._baseline.problem)

    @cached_property
    def _declared_width(self) -> int:
        """The columns after these are helpers, which come and go as a mark empties a rule or fills it."""
        problem = self._baseline.problem
        declared = (v for key, v in problem.variables.items() if key in problem.definition.symbols)
        return max((int(variable.columns.max(initial=-1)) + 1 for variable in declared), default=0)

    def _solve(self, problem: Problem, weights: Weights) -> tuple[Study, Solution]:
        kept = self._studies if problem is self._baseline.problem else {}
        if (key := frozenset(weights)) not in kept:
            kept[key] = Study(problem, weights, self._deadline)
        best = kept[key].best(weights)
        if best.status in ("feasible", "no_solution"):
            raise OutOfTimeError
        return kept[key], best

    def _is_as_good(self, study: Study, weights: Weights, best: Solution, exactly: bool) -> bool:
        """Whether the choice still stands.

        Unless `exactly`, a continuous value that was between its limits may move with the input.
        """
        solver, own, declared = study.solver, self._program, slice(self._declared_width)
        columns = columns_like(self._baseline.problem, study.problem)[declared]
        chosen, program = self._chosen[declared], solver.program
        if len(program.cost) < len(chosen):
            return False
        lower, upper = program.lower[columns], program.upper[columns]
        is_low, is_high = chosen <= own.lower[declared] + RESIDUE, chosen >= own.upper[declared] - RESIDUE
        held = np.where(is_low, lower, np.where(is_high, upper, np.nan))
        held = np.where(own.integer[declared] | exactly, chosen, held)
        if ((held < lower - RESIDUE) | (held > upper + RESIDUE)).any():
            return False
        at = np.flatnonzero(np.isfinite(held))
        if np.allclose(best.values[columns[at]], held[at], rtol=0, atol=RESIDUE):
            return True
        solver.set_bounds(columns[at], held[at], held[at])
        kept = study.best(weights)
        solver.set_bounds(columns, lower, upper)
        if kept.status in ("feasible", "no_solution"):
            raise OutOfTimeError
        gain = study.gain_at(weights, best.values)
        return kept.found and study.gain_at(weights, kept.values) >= gain - 1e-11 * max(1.0, abs(gain))

    def _change(self, problem: Problem, values: Floats) -> str:
        if not np.array_equal(Decisions(problem).columns, self._decisions.columns):
            return "the model has other variables"
        return self._decisions.change(self._chosen, values) or "other steps are accepted"

    def _has_same_rules(self, problem: Problem) -> bool:
        one, two = self._program, written_program(problem)
        if one.matrix.shape != two.matrix.shape:
            return False
        order = columns_like(self._baseline.problem, problem)
        return (
            np.array_equal([one.lower, one.upper], [two.lower[order], two.upper[order]])
            and np.array_equal([one.row_lower, one.row_upper], [two.row_lower, two.row_upper])
            and not (one.matrix != two.matrix[:, order]).nnz
        )


def _roundest(near: float, far: float) -> float:
    """The number with the fewest digits in a bracket, or just outside it."""
    middle, width = (near + far) / 2, abs(far - near)
    return next(
        (r for digits in range(-9, 15) if abs((r := round(middle, digits)) - middle) <= width), middle
    )
