"""Writes out the re-dispatch of an outage that has shown too many bottlenecks.

Cuts alone close in slowly on an outage that strains many lines at once. With its own columns, it needs only a
row for each line that it overloads.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from clearwatt.api import Array, Floats, Indices, Linear, Rows, Solution, Solver
from clearwatt_survivable._terms import not_negative, picked, weighted
from clearwatt_survivable._unit_outages.plan import Plan
from clearwatt_survivable._unit_outages.rows import NAME, UnitOutageRows

TOO_MANY_BOTTLENECKS = 12
_LINES_PER_ROUND = 20
_ABOVE_SOLVER_TOLERANCE = 2.0


@dataclass(frozen=True, eq=False)
class ExplicitRows:
    """The lazy limits on lines in the re-dispatches that are written out."""

    plan: Plan
    columns: Mapping[tuple[int, int], Indices]
    """The sources' outputs, by lost unit and period."""

    def violated(self, values: Floats, tolerance: float) -> Iterator[Rows]:
        plan = self.plan
        standing, limit = plan.standing.at(values), plan.limit.at(values)
        shifted = plan.topologies.flows(np.zeros(standing.shape))
        for (_, period), columns in self.columns.items():
            grid = plan.topologies.at(period)
            injections = np.bincount(plan.source_bus, values[columns], grid.buses) + standing[:, period]
            flows = grid.flows(injections[:, None])[:, 0]
            excess = np.abs(flows) - limit[:, period]
            lines = np.argsort(-excess, kind="stable")[:_LINES_PER_ROUND]
            if (lines := lines[excess[lines] > _ABOVE_SOLVER_TOLERANCE * tolerance]).size:
                direction, periods = np.sign(flows[lines]), np.full(len(lines), period)
                factors = grid.shift_factors(lines) * direction[:, None]
                room = picked(plan.limit, lines, periods, np.ones(len(lines)))
                room -= _at_buses(plan, columns, period, factors)
                room -= Array.of(direction * shifted[lines, period], "row")
                yield plan.priced(not_negative(NAME, room), periods, -factors)

    def all_rows(self) -> Iterator[Rows]:
        """The cuts say all that these rows do."""
        return iter(())


def converged(relaxed: Solver, original: Solver) -> Solution:
    """Solves a copy of a solver. Any columns that this takes are added to the original too."""
    cuts = next((source for source in relaxed.sources if isinstance(source, UnitOutageRows)), None)
    while cuts and relaxed.time_left and (solution := relaxed.solve_once()).status == "optimal":
        if not relaxed.add_violated(solution.values):
            return solution
        for outage, count in cuts.bottleneck_counts.items():
            if count >= TOO_MANY_BOTTLENECKS:
                _write_out(cuts, outage, relaxed, original)
    return relaxed.solve()


def _write_out(cuts: UnitOutageRows, outage: tuple[int, int], relaxed: Solver, original: Solver) -> None:
    plan, (unit, period) = cuts.plan, outage
    earlier = next((source for source in relaxed.sources if isinstance(source, ExplicitRows)), None)
    if earlier and outage in earlier.columns:
        return
    count, units = len(plan.source_bus), len(plan.can_fail)
    for solver in (original, relaxed):
        columns = solver.add_columns(np.zeros(count), np.where(np.arange(count) == unit, 0.0, np.inf))
    source = ExplicitRows(plan, {**(earlier.columns if earlier else {}), outage: columns})
    for solver in (original, relaxed):
        solver.sources = [kept for kept in solver.sources if kept is not earlier]
        solver.sources.insert(solver.sources.index(cuts), source)
    kinds = (plan.held, np.arange(units), columns[:units]), (plan.at_risk, plan.risky_buses, columns[units:])
    for terms, members, own in kinds:
        if members.size:
            held = picked(terms, members, np.full(len(members), period), np.ones(len(members)))
            relaxed.add_rows(not_negative("redispatch_is_held", held - _sums(np.eye(len(own)), own)))
    grid = plan.topologies.at(period)
    in_island = (grid.island == np.arange(len(grid.references))[:, None]).astype(float)
    balance = not_negative("redispatch_balance", _at_buses(plan, columns, period, in_island))
    balance = plan.priced(balance, np.full(len(in_island), period), in_island)
    relaxed.add_rows(replace(balance, upper=balance.lower))


def _at_buses(plan: Plan, columns: Indices, period: int, weights: Floats) -> Linear:
    """For each row of weights on the buses, the weighted sum of their injections in a re-dispatch."""
    standing = weighted(plan.standing, weights, np.full(len(weights), period))
    return standing + _sums(weights[:, plan.source_bus], columns)


def _sums(weights: Floats, columns: Indices) -> Linear:
    row, column = np.nonzero(weights)
    matrix = sparse.csr_array((weights[row, column], (row, columns[column])), (len(weights), columns[-1] + 1))
    return Linear(("row",), matrix, np.zeros(len(weights)))
