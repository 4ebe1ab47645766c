"""The two-step method of Kontogiorgos et al., and the worst case that its second step stands in for."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from clearwatt import Result
from clearwatt.api import Floats, Linear, Program, Rows, Solution, Solver
from clearwatt_interval._envelope import Envelope, Gain
from clearwatt_multicriteria.api import Study, rows_of


@dataclass(frozen=True, eq=False)
class Case:
    """A solve, and the gain that it reached."""

    solution: Solution
    gain: float | None = None

    @classmethod
    def solved(cls, study: Study, gain: Gain) -> Case:
        if gain.losses:
            return _best_branch(study, gain)
        solution = study.best(gain.terms(study))
        return cls(solution, gain.at(study, solution.values) if solution.found else None)


def _best_branch(study: Study, gain: Gain) -> Case:
    """Solves once for each sign of each ratio whose weight depends on its sign."""
    solver, criteria = study.solver, study.problem.criteria
    tops = np.array(
        [criteria[n].numerator.row(study.problem.width) * criteria[n].direction for n in gain.losses]
    )
    zero, free = -tops[:, -1], np.full(len(tops), np.inf)
    rows, found = solver.add_rows(Rows("signs", sparse.csr_array(tops[:, :-1]), -free, free)), []
    for is_loss, branch in gain.branches():
        solver.set_row_bounds(rows, np.where(is_loss, -free, zero), np.where(is_loss, zero, free))
        found.append((Case.solved(study, branch), branch))
    solver.set_row_bounds(rows, -free, free)
    best, branch = max(found, key=lambda pair: -np.inf if pair[0].gain is None else pair[0].gain)
    study.aim_at(branch.terms(study))
    statuses = {case.solution.status for case, _ in found}
    if "unbounded" in statuses:
        return Case(Solution("unbounded"))
    if statuses & {"feasible", "no_solution"}:
        unproved = replace(best.solution, status="feasible" if best.solution.found else "no_solution")
        return replace(best, solution=unproved)
    return best


def first_step(envelope: Envelope, loose: Study) -> Case:
    """The best case. What counts for nothing in it, as at a weight of zero, is chosen for the worst case."""
    high, low = envelope.gain(True), envelope.gain(False)
    case, is_idle = Case.solved(loose, high), high.numbers[:-1] == 0
    is_open = not any(high.ratios.values()) and (low.numbers[:-1][is_idle].any() or any(low.ratios.values()))
    if case.solution.status != "optimal" or high.losses or not is_open:
        return case
    solver, held = loose.solver, np.flatnonzero(~is_idle)
    lower, upper, reached = solver.program.lower[held], solver.program.upper[held], case.solution.values[held]
    solver.set_bounds(held, reached, reached)
    settled = Case.solved(loose, low).solution
    solver.set_bounds(held, lower, upper)
    loose.aim_at(high.terms(loose))
    return replace(case, solution=settled) if settled.status == "optimal" else case


def second_step(envelope: Envelope, tight: Study, loose: Study, first: Floats) -> tuple[Case, Result | None]:
    """The worst case, in which no variable does more good than in step one. Also why there is none."""
    slopes, program = _slopes(loose, envelope.gain(True), first), tight.solver.program
    low = envelope.gain(False)
    columns = np.flatnonzero((slopes != 0) | (low.numbers[:-1] != 0))
    lower, upper = program.lower[columns], program.upper[columns]
    # Interval marks can narrow a variable's own bounds, so that step one's value lies outside them.
    reached, helps = np.clip(first[columns], lower, upper), slopes[columns] > 0
    tight.solver.set_bounds(columns, np.where(helps, lower, reached), np.where(helps, reached, upper))
    case = Case.solved(tight, low)
    why_none = tight.result({}, case.solution) if case.solution.status == "infeasible" else None
    tight.solver.set_bounds(columns, lower, upper)
    return case, why_none


def _slopes(study: Study, gain: Gain, values: Floats) -> Floats:
    """Each variable's high coefficient. A ratio counts by its rate of change at this solution."""
    width, slopes = len(gain.numbers) - 1, gain.numbers.copy()
    for name, weight in gain.ratios.items():
        ratio = study.problem.criteria[name]
        assert ratio.denominator is not None
        change = ratio.excess(ratio.at(values)).row(width)
        is_loss = ratio.direction * ratio.at(values) < 0
        slopes += (
            (gain.losses.get(name, weight) if is_loss else weight)
            * ratio.direction
            * change
            / ratio.denominator.at(values)
        )
    return np.where(np.abs(slopes) > 1e-12 * np.abs(slopes[:-1]).max(initial=0.0), slopes, 0.0)[:-1]


def worst_case(envelope: Envelope, tight: Study) -> Case:
    """The optimum under the tight limits, at the weights and marks that make it least."""
    if envelope.corners.columns or not envelope.has_mixed_signs:
        return Case.solved(tight, envelope.gain(False))
    # The optimum is convex in the weights, and may be least between their ends. Each solve adds a plane.
    names, (low, high) = list(envelope.weights), np.array(list(envelope.weights.values())).T
    cost, none = np.append(np.zeros(len(names)), 1.0), np.zeros(0)
    columns = cost, np.append(low, -np.inf), np.append(high, np.inf), np.zeros(len(cost), dtype=bool)
    planes = Solver(Program(*columns, sparse.csr_array((0, len(cost))), none, none))
    weights, floor = (low + high) / 2, -np.inf
    while (solution := tight.best(dict(zip(names, weights, strict=True)))).status == "optimal":
        gains = np.array([tight.gain_at({name: 1.0}, solution.values) for name in names])
        if weights @ gains <= floor + 1e-9 * (weights @ np.abs(gains)) + 1e-7:
            return Case(solution, float(weights @ gains))
        planes.add_rows(rows_of("plane", Linear.of_row(np.append(-gains, [1.0, 0.0]))))
        least = planes.solve()
        weights, floor = least.values[:-1], least.objective
    return Case(Solution("no_solution") if solution.found else solution)
