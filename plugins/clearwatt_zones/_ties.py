"""Settles tied flows, with the dispatch held.

The least power is sent in all, so none goes round a loop for nothing. Then each period's most loaded link
is relieved as far as it can be, then the next, and so on: parallel links share in proportion to their limits.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from clearwatt import SolverError
from clearwatt.api import Floats, Indices, Outcome, Program, Rows, Solution, Solver
from clearwatt_zones._coupling import FlowBased, Links, groups

_ROUTING = ("zone_flow", "sent_forward", "sent_backward", "grid_export")
_UNLIMITED_MW = 1e6


def settle_tied_flows(outcome: Outcome) -> Solution:
    solution, links = outcome.solution, Links(outcome.inputs)
    if not _has_loops(outcome, links):
        return solution
    variables = outcome.problem.variables
    columns = np.concatenate([variables[name].columns.ravel() for name in _ROUTING if name in variables])
    columns, values = columns[columns >= 0], solution.values.copy()
    while True:
        solver = Solver(_routing(outcome.fixed.program, solution.values, columns))
        _send_least(solver, variables["zone_flow"].columns.size)
        values[columns] = _load_evenly(solver, links)[: len(columns)]
        if not outcome.fixed.add_violated(values):
            return replace(solution, values=values)


def _has_loops(outcome: Outcome, links: Links) -> bool:
    if not len(links.names) or "zone_flow" in outcome.inputs.altered_rules:
        return False
    count = len(outcome.inputs.sets["zone"])
    in_a_tree = count - 1 - groups(count, links.start, links.end).max()
    return bool(len(links.names) > in_a_tree or FlowBased(outcome.inputs).region.any())


def _routing(program: Program, values: Floats, columns: Indices) -> Program:
    """The program in some columns alone, at an unchanged cost. The flows come first."""
    own = sparse.csr_array(sparse.vstack([program.matrix[:, columns], program.cost[None, columns]]))
    rows, activity = np.flatnonzero(abs(own).sum(axis=1)), program.matrix @ values
    room_below = np.append(np.minimum(program.row_lower - activity, 0), 0)
    room_above = np.append(np.maximum(program.row_upper - activity, 0), 0)
    now = own @ values[columns]
    return Program(
        np.zeros(len(columns)),
        program.lower[columns],
        program.upper[columns],
        np.zeros(len(columns), dtype=bool),
        own[rows],
        (now + room_below)[rows],
        (now + room_above)[rows],
    )


def _send_least(solver: Solver, count: int) -> None:
    size = solver.add_columns(np.zeros(count), np.full(count, np.inf))
    _bound_flows(solver, size, np.ones((2, count)))
    least = np.array([_minimise(solver, size).objective])
    solver.add_rows(Rows("least_sent", sparse.csr_array(solver.program.cost[None]), least - np.inf, least))


def _load_evenly(solver: Solver, links: Links) -> Floats:
    limits = np.clip([links.column("max_mw"), -links.column("min_mw")], 0, _UNLIMITED_MW)
    periods = limits.shape[2]
    shares = solver.add_columns(np.zeros(periods), np.full(periods, np.inf))
    share, limits = np.tile(shares, len(links.names)), limits.reshape(2, -1)
    rows, falling = _bound_flows(solver, share, limits), np.ones(len(share), dtype=bool)
    while True:
        solution = _minimise(solver, shares)
        if solution.duals is None:
            raise SolverError("settling tied flows gave no duals")
        # A flow whose row has a dual holds its period's loading up, so it can fall no further.
        holds = (np.abs(solution.duals[rows]) * limits > 1e-6).any(axis=0)
        stuck = np.flatnonzero(falling & (holds | (solution.values[share] < 1e-12)))
        falling[stuck] = False
        if not (stuck.size and falling.any()):
            return solution.values
        solver.set_bounds(stuck, solution.values[stuck], solution.values[stuck])
        solver.set_row_bounds(rows[:, stuck], -np.inf, np.inf)


def _bound_flows(solver: Solver, by: Indices, factors: Floats) -> Indices:
    """Adds rows that keep each flow, and then minus each flow, within a factor of another column."""
    count = len(by)
    entries = np.concatenate([np.repeat([1.0, -1.0], count), -factors.ravel()])
    cells = np.tile(np.arange(2 * count), 2), np.concatenate([np.arange(count), np.arange(count), by, by])
    matrix = sparse.csr_array((entries, cells), shape=(2 * count, len(solver.program.cost)))
    matrix.eliminate_zeros()
    rows = Rows("flow_size", matrix, np.full(2 * count, -np.inf), np.zeros(2 * count))
    return solver.add_rows(rows).reshape(2, count)


def _minimise(solver: Solver, columns: Indices) -> Solution:
    solver.set_objective(np.bincount(columns, minlength=len(solver.program.cost)).astype(float), "minimize")
    if not (solution := solver.solve()).found:
        raise SolverError(f"settling tied flows is {solution.status}")
    return solution
