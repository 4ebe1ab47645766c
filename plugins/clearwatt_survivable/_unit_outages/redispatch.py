"""Finds a re-dispatch after a unit's outage, or the bottleneck that proves there is none.

Most outages are met by raising the units with the most headroom. The rest go to one small kept LP over the
sources' moves, which watches only the lines that have been seen to overload.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from clearwatt import SolverError
from clearwatt.api import Floats, Indices, Program, Rows, Solution, Solver
from clearwatt_network.api import Grid
from clearwatt_survivable._unit_outages.plan import PeriodPlan

OVERLOAD_MW = 1e-5
"""A smaller overload or deficit is the solver's rounding."""
_COST_OF_MOVING = 1e-4
_LINES_PER_ROUND = 8
_MOST_WATCHED = 150


@dataclass(frozen=True, eq=False)
class Bottleneck:
    """Weights on lines, and what a MW at each bus is worth in relieving them.

    In every period with this grid, a re-dispatch without any one unit needs
    `max(worth, 0) @ what the others hold + worth @ standing + abs(weights) @ limits >= shifted`.
    """

    lines: Indices
    weights: Floats
    worth: Floats
    shifted: float

    @property
    def heaviest_line(self) -> int:
        return int(self.lines[np.abs(self.weights).argmax()])


class Redispatcher:
    def __init__(self, grid: Grid, source_bus: Indices) -> None:
        self._grid, self._bus, self._island = grid, source_bus, grid.island[source_bus]
        count = len(source_bus)
        self._onto_buses = sparse.csr_array(
            (np.ones(count), (source_bus, np.arange(count))), (grid.buses, count)
        )
        self._costs = np.append(np.full(2 * count, _COST_OF_MOVING), 1.0)
        self._shifted = grid.flows(np.zeros((grid.buses, 1)))[:, 0]
        self._solver: Solver | None = None
        self._lines, self._directions = np.zeros(0, dtype=np.intp), np.zeros(0)

    def face(self, now: PeriodPlan) -> None:
        """The calls that follow are about this period's plan."""
        self._now, self._limit = now, now.limit.copy()
        self._scheduled = self.flows(now.output[:, None])[:, 0]
        injected = self._onto_buses @ now.output + now.standing
        self._deficit = -np.bincount(self._grid.island, injected)
        self._is_loaded = False

    def ignore(self, line: int) -> None:
        """Lifts a line's limit, so that the bottlenecks behind it come to light."""
        self._limit[line], self._is_loaded = np.inf, False

    def flows(self, outputs: Floats) -> Floats:
        return self._grid.flows(self._onto_buses @ outputs + self._now.standing[:, None])

    def filled(self, lost: Indices, starts: Floats) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
        """For each lost unit, a column of outputs near its start, and whether they are a re-dispatch."""
        held = self._now.held
        outputs = np.minimum(starts, held[:, None])
        outputs[lost, np.arange(len(lost))] = 0.0
        headroom = held[:, None] - outputs
        headroom[lost, np.arange(len(lost))] = 0.0
        works = np.ones(len(lost), dtype=bool)
        order = np.argsort(self._now.output - held, kind="stable")
        for island, deficit in enumerate(self._deficit):
            members = order[self._island[order] == island]
            needed = deficit + self._now.output[members].sum() - outputs[members].sum(axis=0)
            before = np.cumsum(headroom[members], axis=0) - headroom[members]
            raised = np.clip(needed - before, 0.0, headroom[members])
            outputs[members] += raised
            works &= np.abs(needed - raised.sum(axis=0)) <= OVERLOAD_MW
        for block in self._grid.blocks(len(lost)):
            works[block] &= (np.abs(self.flows(outputs[:, block])) <= self._limit[:, None] + OVERLOAD_MW).all(
                0
            )
        return outputs, works

    def after_losing(self, unit: int) -> Floats | Bottleneck:
        """The sources' outputs, with as little moved as can be, or else why no outputs will do."""
        now, count = self._now, len(self._bus)
        up, down = now.held - now.output, now.output
        up[unit] = 0.0
        needed = self._deficit + down[unit] * (np.arange(len(self._deficit)) == self._island[unit])
        room = np.bincount(self._island, up, len(needed))
        if (needed - room > OVERLOAD_MW).any():
            worth = (self._grid.island == (needed - room).argmax()).astype(float)
            return Bottleneck(np.zeros(0, dtype=np.intp), np.zeros(0), worth, 0.0)
        solver, lower = self._loaded(), np.zeros(2 * count)
        lower[count + unit] = down[unit]
        solver.set_bounds(np.arange(2 * count), lower, np.concatenate([up, down]))
        shed = np.bincount(self._island, down, len(needed))
        made_up = np.clip(self._deficit, -shed, self._deficit + room - needed)
        solver.set_row_bounds(np.arange(len(needed)), made_up, made_up)
        outputs, overload = self._least_overload(solver)
        if overload > OVERLOAD_MW:
            solver.set_costs(np.arange(2 * count), 0.0)
            solution = _solved(solver)
            if solution.objective <= OVERLOAD_MW:
                outputs, overload = self._least_overload(solver)
                solution = _solved(solver)
            solver.set_objective(self._costs, "minimize")
            if solution.objective > OVERLOAD_MW:
                return self._bottleneck(solution)
        return outputs

    def _least_overload(self, solver: Solver) -> tuple[Floats, float]:
        while True:
            values = _solved(solver).values
            up, down = values[:-1].reshape(2, -1)
            outputs = self._now.output + up - down
            flows = self.flows(outputs[:, None])[:, 0]
            excess = np.abs(flows) - self._limit - values[-1]
            excess[self._lines[flows[self._lines] * self._directions > 0]] = 0.0
            broken = np.flatnonzero(excess > OVERLOAD_MW / 10)
            if not broken.size:
                return outputs, float(values[-1])
            worst = broken[np.argsort(-excess[broken], kind="stable")[:_LINES_PER_ROUND]]
            self._watch(solver, worst, np.sign(flows[worst]))

    def _watch(self, solver: Solver, lines: Indices, directions: Floats) -> None:
        factors = self._grid.shift_factors(lines)[:, self._bus] * directions[:, None]
        matrix = sparse.csr_array(np.hstack([factors, -factors, -np.ones((len(lines), 1))]))
        room = self._limit[lines] - directions * self._scheduled[lines]
        solver.add_rows(Rows("watched", matrix, np.full(len(lines), -np.inf), room))
        self._lines = np.concatenate([self._lines, lines])
        self._directions = np.concatenate([self._directions, directions])

    def _loaded(self) -> Solver:
        """The LP, whose columns are each source's rise, each source's fall, and the worst overload."""
        islands, count = len(self._deficit), len(self._bus)
        if self._solver is None or len(self._lines) > _MOST_WATCHED:
            entries = np.repeat([1.0, -1.0], count), (np.tile(self._island, 2), np.arange(2 * count))
            balance, zeros = sparse.csr_array(entries, (islands, 2 * count + 1)), 0 * self._costs
            limits = np.zeros(islands), np.zeros(islands)
            self._solver = Solver(Program(self._costs, zeros, zeros + np.inf, zeros > 0, balance, *limits))
            self._solver.set_options(presolve="off")
            self._lines, self._directions = self._lines[:0], self._directions[:0]
        if not self._is_loaded:
            room = self._limit[self._lines] - self._directions * self._scheduled[self._lines]
            self._solver.set_row_bounds(islands + np.arange(len(room)), -np.inf, room)
            self._is_loaded = True
        return self._solver

    def _bottleneck(self, solution: Solution) -> Bottleneck:
        assert solution.duals is not None
        by_island, by_line = np.split(solution.duals, [len(self._deficit)])
        binding = np.flatnonzero(by_line < -1e-12)
        lines, weights = self._lines[binding], -by_line[binding] * self._directions[binding]
        worth = by_island[self._grid.island] - weights @ self._grid.shift_factors(lines)
        worth[np.abs(worth) < 1e-11] = 0.0
        return Bottleneck(lines, weights, worth, float(weights @ self._shifted[lines]))


def _solved(solver: Solver) -> Solution:
    solution = solver.solve_once()
    if solution.status != "optimal":
        raise SolverError(f"the re-dispatch after an outage is {solution.status}")
    return solution
