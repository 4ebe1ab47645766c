"""Solves the relaxation in a form that is quicker for the dual simplex method.

A guess at the prices is taken out of the costs through the balance rows and, where the units are of like
sizes, each one's MW are measured as shares of its ceiling. Neither changes the optimum.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np
from scipy import sparse

from clearwatt import SolverError
from clearwatt.api import Floats, Problem, Program, Rows, Solution, Solver

_LAZY_ROUNDS = 100
_LIKE_SIZES = 100
"""With units further apart than this factor, shares unbalance the balance rows, and HiGHS scales better."""


def solve_relaxation(problem: Problem, solver: Solver) -> Solution | None:
    """Its optimum, if it has one. The solver keeps the lazy rows that are found on the way."""
    program = _less_guessed_prices(problem, solver)
    in_shares = _are_of_like_sizes(problem)
    sizes = _column_sizes(problem, program) if in_shares else np.ones(len(program.cost))
    rows = _scaled_rows(program, sizes, 0, in_shares)
    lower, upper, none = program.lower / sizes, program.upper / sizes, np.zeros_like(program.integer)
    scaled = Program(program.cost * sizes, lower, upper, none, rows.matrix, rows.lower, rows.upper)
    relaxed = Solver(replace(scaled, offset=program.offset, sense=program.sense), deadline=solver.deadline)
    if in_shares:
        relaxed.set_options(simplex_scale_strategy=0)
    solution = None
    # Rows that defeat this scaling are left to the general search, which does its own.
    with contextlib.suppress(SolverError):
        for _ in range(_LAZY_ROUNDS):
            if not (found := relaxed.solve()).found:
                return None
            solution = Solution("optimal", found.values * sizes, found.objective, found.objective)
            if not solver.add_violated(solution.values, 1e-3):
                break
            relaxed.add_rows(_scaled_rows(solver.program, sizes, len(relaxed.program.row_lower), in_shares))
    return solution


def _ceiling(problem: Problem) -> Floats:
    return problem.inputs.tables["operating"].numbers("ceiling").reshape(len(problem.labels("unit")), -1)


def _are_of_like_sizes(problem: Problem) -> bool:
    sizes = _ceiling(problem).max(axis=1)
    sizes = sizes[(sizes > 0) & (problem.inputs.tables["units"].numbers("min_mw") > 0)]
    return bool(sizes.max(initial=0) <= _LIKE_SIZES * sizes.min(initial=np.inf))


def _column_sizes(problem: Problem, program: Program) -> Floats:
    ceiling, variables, inputs = np.maximum(_ceiling(problem), 1.0), problem.variables, problem.inputs
    sizes = np.clip(np.maximum(np.abs(program.lower), np.abs(program.upper)), 1.0, ceiling.mean())
    of_steps = ceiling[inputs.codes("bids", "unit"), inputs.codes("bids", "period")]
    for name, size in (("output", ceiling), ("spinning", ceiling), ("accepted", of_steps)):
        if (columns := variables[name].columns).shape == size.shape:
            sizes[columns[columns >= 0]] = size[columns >= 0]
    return np.asarray(sizes)


def _scaled_rows(program: Program, sizes: Floats, first: int, in_shares: bool) -> Rows:
    """The rows from the `first` on. In shares, each has a largest coefficient of one."""
    matrix = program.matrix[first:] @ sparse.diags_array(sizes)
    largest = abs(matrix).max(axis=1).toarray().ravel()
    factors = 1 / np.where(in_shares & (largest > 0), largest, 1.0)
    lower, upper = program.row_lower[first:] * factors, program.row_upper[first:] * factors
    return Rows("scaled", sparse.csr_array(sparse.diags_array(factors) @ matrix), lower, upper)


def _less_guessed_prices(problem: Problem, solver: Solver) -> Program:
    program, duals = solver.program, guessed_duals(problem, solver)
    earned = float(duals @ np.where(duals != 0, program.row_lower, 0.0))
    return replace(program, cost=program.cost - duals @ program.matrix, offset=program.offset + earned)


def guessed_duals(problem: Problem, solver: Solver) -> Floats:
    """For each row. Those of `balance` get the price of their period's merit order, and the others none."""
    program, balance = solver.program, problem.constraints.get("balance")
    duals = np.zeros(len(program.row_lower))
    if balance is not None and "period" in balance.dims:
        rows, cells = solver.rows("balance")
        equal = program.row_lower[rows] == program.row_upper[rows]
        rows, period = (
            rows[equal],
            np.unravel_index(cells[equal], balance.shape)[balance.dims.index("period")],
        )
        total = np.bincount(period, program.row_lower[rows], len(problem.labels("period"))).astype(float)
        duals[rows] = _merit_order_prices(problem, program, total)[period]
    return duals


def _merit_order_prices(problem: Problem, program: Program, demand: Floats) -> Floats:
    """In each period, the average cost at full output of the last unit that is needed."""
    ceiling, steps, inputs = _ceiling(problem), problem.variables["accepted"], problem.inputs
    cells = inputs.codes("bids", "unit"), inputs.codes("bids", "period")
    mw = inputs.tables["bids"].numbers("mw") * (inputs.tables["bids"].labels("side") == "sell")
    offered, asked = np.zeros((2, *ceiling.shape))
    np.add.at(offered, cells, mw)
    np.add.at(asked, cells, mw * steps.at(program.cost))
    no_load = problem.variables["online"].at(program.cost)
    average = program.sign * (asked / np.maximum(offered, 1e-3) + no_load / np.maximum(ceiling, 1.0))
    order, periods = average.argsort(axis=0), np.arange(len(demand))
    last = np.minimum((ceiling[order, periods].cumsum(axis=0) < demand).sum(axis=0), len(ceiling) - 1)
    return np.asarray(program.sign * average[order[last, periods], periods])
