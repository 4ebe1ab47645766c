"""How one more MW of demand at each place enters the rows of the model, whichever rules those are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt.api import Floats, Indices, Problem, Slopes, Solver, Table, rules_using, slopes
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._other_rules import is_changed


@dataclass(frozen=True, eq=False)
class DemandTerm:
    """The key of a row that a plugin makes in Python, and in which demand has a part."""

    period: int
    per_mw: Floats
    """For each place, how far the row's limit rises with one more MW of demand there."""


@dataclass(frozen=True, eq=False)
class DemandTerms:
    """A cell is a place in a period. They are numbered place by place."""

    by_rule: dict[str, sparse.csr_array]
    """For each cell, how far the limit of each of the solver's rows rises."""
    cost: Floats
    """For each cell, what the objective itself gains."""
    unknown: tuple[str, ...] = ()
    """The rules whose part could not be found."""


def demand_terms(clearing: Clearing, solver: Solver, values: Floats) -> DemandTerms:
    problem, places, periods = clearing.outcome.problem, clearing.places, len(clearing.periods)
    shape = int(np.prod(problem.constraints["balance"].shape)), len(solver.program.row_lower)
    rules, own = rules_using(problem, "demand", "mw"), [places.kind.section] if places.kind else []
    if not (
        problem.inputs.altered_rules or is_changed(problem.inputs, "balance", "served", except_by=tuple(own))
    ):
        rules = [name for name in rules if name != "balance"]
    found = Slopes({}, np.zeros(shape[0]), ())
    # A plugin that has places of its own, and does not declare them, is priced by its `balance` alone.
    if rules and shape[0] == len(places.labels) * periods:
        table, rows = _a_row_in_each_cell(clearing)
        found = slopes(problem, values, rules, table, "mw", rows)
    by_rule = {}
    for name, limits in found.limits.items():
        numbers, cells = solver.rows(name)
        if (entries := limits[cells].tocoo()).nnz:
            by_rule[name] = sparse.csr_array((entries.data, (entries.col, numbers[entries.row])), shape)
    if "balance" not in by_rule:
        by_rule["balance"] = _in_balance(problem, solver)
    for name in dict.fromkeys(block.name for block in solver.blocks if block.keys.dtype == object):
        numbers, keys = solver.rows(name)
        if terms := [
            (row, key) for row, key in zip(numbers, keys, strict=True) if isinstance(key, DemandTerm)
        ]:
            cells = np.array([np.arange(key.period, shape[0], periods) for _, key in terms]).ravel()
            rows = np.repeat([row for row, _ in terms], len(places.labels))
            by_rule[name] = sparse.csr_array(
                (np.ravel([key.per_mw for _, key in terms]), (cells, rows)), shape
            )
    return DemandTerms(by_rule, found.cost, found.unknown)


def rows_by_cell(
    problem: Problem, solver: Solver, name: str, last: tuple[str, ...] = ("period",)
) -> sparse.csr_array:
    """A row for each cell of a constraint, with a one at the solver's row for it, as `shadow_prices` takes.

    The cells are numbered with those of the sets `last` that it has as the last axes.
    """
    rule, (rows, cells) = problem.constraints[name], solver.rows(name)
    numbered = np.arange(np.prod(rule.shape)).reshape(rule.shape)
    axes = [rule.dims.index(dim) for dim in last if dim in rule.dims]
    cells = np.moveaxis(numbered, axes, range(-len(axes), 0)).ravel().argsort()[cells]
    shape = numbered.size, len(solver.program.row_lower)
    return sparse.csr_array((np.ones(len(rows)), (cells, rows)), shape)


def _in_balance(problem: Problem, solver: Solver) -> sparse.csr_array:
    # A user's own `balance` may have supply on either side.
    supply = problem.variables["output"].terms.coefficients(solver.program.matrix.shape[1])
    side = -1.0 if (solver.program.matrix[solver.rows("balance")[0]] @ supply).sum() < 0 else 1.0
    return side * rows_by_cell(problem, solver, "balance")


def _a_row_in_each_cell(clearing: Clearing) -> tuple[Table, Indices]:
    """`demand` with a row of no MW wherever it has none, and the largest row of each cell."""
    demand, places, periods = clearing.inputs.tables["demand"], clearing.places, clearing.periods
    rows, by_size = (
        np.full(len(places.labels) * len(periods), -1),
        np.argsort(demand.numbers("mw"), stable=True),
    )
    rows[(places.of("demand") * len(periods) + clearing.demand_period)[by_size]] = by_size
    if not (empty := np.flatnonzero(rows < 0)).size:
        return demand, rows
    rows[empty] = len(demand) + np.arange(len(empty))
    place, period = np.divmod(empty, len(periods))
    like = demand.frame.iloc[[by_size[-1]] * len(empty)] if len(demand) else demand.frame.reindex(empty)
    added = like.assign(
        mw=0.0,
        period=periods.to_numpy()[period],
        **{name: places.labels.to_numpy()[place] for name in places.dims},
    )
    return demand.with_frame(pd.concat([demand.frame, added])), rows
