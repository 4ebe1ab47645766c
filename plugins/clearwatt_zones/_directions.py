"""A lossy link sends power one way, never both. That takes a whole number, which seldom matters.

Sending both ways wastes energy, which pays only at negative prices. So a direction is a whole number in the
search only once it is seen to matter.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import RESIDUE, Floats, Indices, Problem, Program, Solution, Solver, as_data
from clearwatt_zones._coupling import Links

_ROUNDS_BEFORE_ALL = 3


@dataclass(frozen=True, eq=False)
class Directions:
    """The solver's columns for the directions. The other arrays are over the flows that obey one."""

    columns: Indices
    obeys: Indices
    """The position of its direction in `columns`."""
    sent: Indices
    """Two rows of columns: what it may send while its direction is 1, and while it is 0."""
    ends: Indices
    """Two rows of zones: those that the power then leaves."""
    period: Indices
    loss: Floats

    def in_use(self, values: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """For each direction, whether power is sent the way of 1, and whether the way of 0."""
        one, zero = (np.bincount(self.obeys, values[sent], len(self.columns)) > RESIDUE for sent in self.sent)
        return one, zero


def directions_of(problem: Problem) -> Directions | None:
    variables, inputs = problem.variables, problem.inputs
    if "border_direction" not in variables or inputs.altered_rules & {"border_direction", "link_direction"}:
        return None
    links, own = Links(inputs), variables["link_direction"].columns
    space = problem.space(("interconnector", "period"))
    follows = as_data(problem.evaluate("follows_border"), "`follows_border`").over(space) != 0
    shared = variables["border_direction"].columns[inputs.codes("interconnector_ends", "border")]
    column = np.where(follows, shared, own)
    link, period = cells = np.nonzero(column >= 0)
    if not link.size:
        return None
    is_along = (~follows | (links.start < links.end)[:, None])[cells]
    sent = np.array([variables[name].columns[cells] for name in ("sent_forward", "sent_backward")])
    ends = np.array([links.start[link], links.end[link]])
    columns, obeys = np.unique(column[cells], return_inverse=True)
    sent, ends = (np.where(is_along, pair, pair[::-1]) for pair in (sent, ends))
    return Directions(columns, obeys, sent, ends, period, links.column("loss_share")[cells])


def with_directions_last(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    """Leaves directions as fractions through the search, so blocks meet prices that suit idle links."""
    if (directions := directions_of(problem)) is None:
        return proceed()
    whole = solver.program.integer[directions.columns]
    solver.set_integer(directions.columns, False)
    try:
        return _one_way(directions, solver, proceed)
    finally:
        solver.set_integer(directions.columns, whole)


def without_waste(problem: Problem, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    """Holds each solution that the outer strategies see to one direction."""
    directions = directions_of(problem)
    return _one_way(directions, solver, proceed) if directions else proceed()


def _one_way(directions: Directions, solver: Solver, proceed: Callable[[], Solution]) -> Solution:
    columns, rounds = directions.columns, 0
    while (solution := proceed()).found:
        program, values = solver.program, solution.values.copy()
        one, zero = directions.in_use(values)
        is_settled = program.integer[columns] & np.isin(values[columns], (0, 1))
        suited = np.clip(one, program.lower[columns], program.upper[columns])
        values[columns] = np.where(is_settled, values[columns], suited)
        wasting = one & zero & ~is_settled
        if rounds > _ROUNDS_BEFORE_ALL + 1 or not (
            wasting.any() or _is_harmed(program, solution.values, values)
        ):
            return replace(solution, values=values, duals=None, reduced_costs=None)
        rounds += 1
        solver.set_integer(
            columns[wasting] if wasting.any() and rounds <= _ROUNDS_BEFORE_ALL else columns, True
        )
    return solution


def _is_harmed(program: Program, before: Floats, after: Floats) -> bool:
    """Whether rounding the directions breaks or costs something, as it may under a user's own rules."""
    breaks = program.violation(after) > program.violation(before) + 1e-6
    return breaks or abs(float(program.cost @ (after - before))) > 1e-9
