"""Whether there are marginal prices at which no accepted block loses money.

By duality there are just when nothing is gained by letting accepted blocks be withdrawn, each with its
descendants. The duals of the LP that allows this are then exactly those prices.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from clearwatt import SolverError
from clearwatt.api import Floats, Indices, Outcome, Problem, Rows, Solution, Solver
from clearwatt_auction._improvement import improves

RESIDUE = 1e-9


@dataclass(frozen=True)
class Withdrawal:
    blocks: Indices
    """The blocks that it pays to withdraw, wholly or in part."""
    objective: float
    """The objective once they are withdrawn."""


def best_withdrawal(problem: Problem, solver: Solver, values: Floats) -> Withdrawal | None:
    """For a solution's whole numbers, what it pays to withdraw, or None if prices support its blocks."""
    fixed = solver.fixed(values)
    fixed.deadline = np.inf
    before = fixed.solve()
    if not before.found:
        raise SolverError(f"the model is {before.status} once its blocks are fixed")
    return _withdraw(problem, fixed, before.values)[0]


def with_blocks_supported(outcome: Outcome) -> Outcome:
    """With an LP whose duals lose no accepted block money, or as it is if there are no such duals."""
    if "block_withdrawn" not in outcome.problem.variables:
        return outcome
    loose, values = outcome.fixed.copy(), outcome.solution.values
    withdrawal, solution = _withdraw(outcome.problem, loose, values)
    return outcome if withdrawal else replace(outcome, fixed=loose, solution=replace(solution, values=values))


def _withdraw(problem: Problem, fixed: Solver, values: Floats) -> tuple[Withdrawal | None, Solution]:
    share, withdrawn = (problem.variables[name].columns for name in ("block_share", "block_withdrawn"))
    taken = np.where(values[share] > RESIDUE, values[share], 0.0)
    fixed.set_bounds(withdrawn, 0.0, taken)
    parents = problem.inputs.codes("block_orders", "parent")
    child = np.flatnonzero((parents >= 0) & (taken > 0))
    if child.size:
        parent, ones, width = parents[child], np.ones(child.size), len(fixed.program.cost)

        def terms(columns: Indices, factors: Floats) -> sparse.csr_array:
            return sparse.csr_array((factors, (np.arange(child.size), columns)), shape=(child.size, width))

        in_proportion = terms(withdrawn[child], taken[parent]) - terms(withdrawn[parent], taken[child])
        left_of_parent, left_of_child = (
            terms(share[block], ones) - terms(withdrawn[block], ones) for block in (parent, child)
        )
        for matrix in (in_proportion, left_of_parent - left_of_child):
            fixed.add_rows(Rows("withdrawn_with_parent", matrix, 0 * ones, np.inf * ones))
    after = fixed.solve()
    if not after.found:
        raise SolverError(f"the model is {after.status} once blocks may be withdrawn")
    blocks = np.flatnonzero(after.values[withdrawn] > 0)
    pays = blocks.size and improves(fixed.program, values, after.values)
    return (Withdrawal(blocks, after.objective) if pays else None), after
