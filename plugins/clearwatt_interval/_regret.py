"""The one decision whose worst regret is least.

Regret is by how much a decision falls short of the best for the weights, limits and marks that turn out
to be true. The search alternates: the best decision against the cases so far, then its own worst cases.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clearwatt import Result, SolverError
from clearwatt.api import Floats, Linear, Outcome, Problem, Solution, progress
from clearwatt_interval._adversary import Adversary, NoAnswerError, Scenario
from clearwatt_interval._envelope import Envelope, Gain
from clearwatt_multicriteria.api import Study, rows_of

_MOST_UNCERTAIN_WEIGHTS = 12


def obstacle(envelope: Envelope) -> str | None:
    """Why the least regret cannot be found, if it cannot."""
    if envelope.has_uncertain_ratios:
        return "a weighted ratio has interval marks"
    if sum(ends.low < ends.high for ends in envelope.weights.values()) > _MOST_UNCERTAIN_WEIGHTS:
        return f"more than {_MOST_UNCERTAIN_WEIGHTS} weights are intervals"
    return None


@dataclass(frozen=True, eq=False)
class Decision:
    solution: Solution
    regret: float = math.inf


class RegretSearch:
    def __init__(self, envelope: Envelope, loose: Problem, tight: Problem) -> None:
        deadline = envelope.study.deadline
        self._envelope, self._study = envelope, Study(tight, deadline=deadline)
        self._adversary = Adversary(envelope, loose, deadline)
        self._scenarios: list[Scenario] = []

    @cached_property
    def _regret(self) -> Linear:
        """A column of its own, which is added only if the search needs it."""
        return Linear.of_columns(self._study.solver.add_columns(np.full(1, -np.inf), np.full(1, np.inf))[0])

    def least(self, start: Floats) -> Decision:
        """`start` is any solution that meets the tight limits."""
        study, best = self._study, Decision(Solution("no_solution"))
        values, floor, rounds = start, -math.inf, 0
        if self._adversary.has_one_aim:
            # The start may be an optimum for a weight of zero, which ranks nothing.
            if (solution := study.best(self._envelope.weighting.weights)).status != "optimal":
                return best
            values = solution.values
        try:
            while True:
                scenarios = self._adversary.against(values)
                regrets = [s.best - s.gain.at(study, values) for s in scenarios]
                if max(regrets) < best.regret:
                    best = Decision(Solution("feasible", values), max(*regrets, 0.0))
                slack = 1e-9 * max(abs(s.best) for s in scenarios) + 1e-6
                if self._adversary.has_one_aim or best.regret <= floor + slack:
                    return replace(best, solution=replace(best.solution, status="optimal"))
                self._add([s for s, regret in zip(scenarios, regrets, strict=True) if regret > floor + slack])
                if (solution := study.best(-self._regret)).status != "optimal":
                    return best
                values = solution.values
                floor = max(s.best - s.gain.at(study, values) for s in self._scenarios)
                if (rounds := rounds + 1) % 10 == 0:
                    progress.info("least regret: between %.6g and %.6g", floor, best.regret)
        except NoAnswerError:
            return best

    def published(self, decision: Decision) -> tuple[Result, Floats]:
        """The decision in full, priced at a blend of its worst cases for which it is the optimum."""
        study, solver, status = self._study, self._study.solver, decision.solution.status
        if not self._scenarios:
            weights = self._envelope.weighting.weights
            solution = study.best(weights)
            return study.result(weights, solution), solution.values
        self._add(self._adversary.against(decision.solution.values))
        study.aim_at(-self._regret)
        values = decision.solution.values
        fixed = solver.fixed(np.pad(values, (0, len(solver.program.cost) - len(values))))
        fixed.deadline = math.inf
        outcome = Outcome(study.problem, solver, fixed, fixed.solve())
        assert outcome.solution.duals is not None
        rows = solver.rows("regret")[0]
        shares = np.abs(outcome.solution.duals[rows])
        shares /= shares.sum()
        with contextlib.suppress(SolverError):  # Ordinary clearing too keeps the optimum that it has.
            outcome = outcome.refined()
        values = outcome.solution.values
        weights = {
            name: float(shares @ [s.weights[name] for s in self._scenarios])
            for name in self._envelope.weights
        }
        numbers = shares @ np.array([s.gain.numbers for s in self._scenarios])
        solver.set_row_bounds(rows, -np.inf, np.inf)
        study.aim_at(Gain(numbers, {name: weights[name] for name in self._envelope.ratios}).terms(study))
        result = study.result(weights, Solution(status, values), refine=False)
        scales = self._envelope.weighting.scales
        told = ", ".join(f"{name} {weight / scales.get(name, 1.0):.6g}" for name, weight in weights.items())
        return result.adding(notes=[f"The published decision is reported at the weights {told}."]), values

    def _add(self, scenarios: list[Scenario]) -> None:
        """Rows that hold the regret above its value in each of these."""
        for scenario in scenarios:
            terms = scenario.gain.terms(self._study) + self._regret
            self._study.solver.add_rows(rows_of("regret", terms, scenario.best))
        self._scenarios += scenarios
