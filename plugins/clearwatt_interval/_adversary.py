"""Finds the weights and marks under which a decision would be most regretted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clearwatt.api import Array, Floats, Interval, Linear, Problem
from clearwatt_interval._envelope import Envelope, Gain
from clearwatt_multicriteria.api import Study, rows_of


class NoAnswerError(Exception):
    """A solve ran out of time, or was unbounded."""


@dataclass(frozen=True, eq=False)
class Scenario:
    weights: Mapping[str, float]
    gain: Gain
    best: float
    """The gain of the best decision for it."""


class Adversary:
    """Regret is convex in the weights, so it is greatest at one of their corners."""

    def __init__(self, envelope: Envelope, loose: Problem, deadline: float) -> None:
        self._envelope, self._loose, self._deadline = envelope, loose, deadline
        self._corners = [
            (weights, *envelope.coefficients({name: Interval(w, w) for name, w in weights.items()}))
            for weights in envelope.weight_corners()
        ]
        spreads = sum(high[:-1] - low[:-1] for _, low, high in self._corners)
        self._uncertain = np.flatnonzero(spreads)
        self._known: list[Scenario] = []

    @property
    def has_one_aim(self) -> bool:
        """Whether every case ranks the decisions alike."""
        return not self._uncertain.size and 1 in (len(self._corners), len(self._envelope.weights))

    def against(self, values: Floats) -> list[Scenario]:
        """For each corner of the weights, the marks that are worst for this decision."""
        if self._known:
            return self._known
        study, at, scenarios = Study(self._loose, deadline=self._deadline), self._uncertain, []
        rises = self._rises(study, values[at])
        for weights, low, high in self._corners:
            ratios = {name: weights[name] for name in self._envelope.ratios}
            aim = Gain(low, ratios).terms(study) + (rises * Array.of((high - low)[at], "item")).sum()
            if (rival := study.best(aim)).status != "optimal":
                raise NoAnswerError
            # A coefficient is high where the rival has more than the decision, and low where it has less.
            numbers = low.copy()
            numbers[at] = np.where(rival.values[at] > values[at], high[at], low[at])
            scenarios.append(Scenario(weights, gain := Gain(numbers, ratios), gain.at(study, rival.values)))
        self._known = [] if at.size else scenarios
        return scenarios

    def _rises(self, study: Study, chosen: Floats) -> Linear:
        """For each uncertain column, terms for how far it is above the chosen value, but for a constant."""
        solver, at, (lower, upper) = study.solver, self._uncertain, self._limits
        inside = np.flatnonzero((chosen > lower + 1e-9) & (chosen < upper - 1e-9))
        columns, count = at.copy(), len(inside)
        if count:
            x, low, high = chosen[inside], lower[inside], upper[inside]
            if np.isinf(high - low).any():
                raise NoAnswerError
            columns[inside] = solver.add_columns(np.zeros(count), high - x)
            gates = solver.add_columns(np.zeros(count), np.ones(count), integer=True)
            own, rise, is_above = (Linear.of_columns(c, "item") for c in (at[inside], columns[inside], gates))
            # The rise is at most nothing below the chosen value, and at most the excess over it above.
            gated = rise - is_above * Array.of(high - x, "item")
            within = rise - own + Array.of(low, "item") + is_above * Array.of(x - low, "item")
            for terms in (gated, within):
                solver.add_rows(rows_of("rise", terms, -np.inf, 0.0))
        return Linear.of_columns(np.where(chosen < upper - 1e-9, columns, -1), "item")

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """Limits on the uncertain columns: their own, or else those that the rules imply."""
        solver = Study(self._loose, deadline=self._deadline).solver.relaxed()
        ends = solver.program.lower[self._uncertain], solver.program.upper[self._uncertain]
        for end, side in zip(ends, (1.0, -1.0), strict=True):
            for i in np.flatnonzero(np.isinf(end)):
                solver.set_objective(Linear.of_columns(self._uncertain[i]) * side, "minimize")
                if (found := solver.solve_once()).found:
                    end[i] = side * found.objective
        return ends
