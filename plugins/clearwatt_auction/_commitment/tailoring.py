"""Fits the compiled mathematics to the rest of the market, in ways that depend on the user's own rules."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from clearwatt import InputError
from clearwatt.api import Array, Indices, Linear, Problem, as_terms
from clearwatt_auction._commitment.fleet import Flags, Fleet
from clearwatt_auction._commitment.rules import ROWS, RULES, is_standard

_STATES = ("online", "startup", "shutdown")
_IMPLIED_BY = {
    "starts_online": ("min_up_time",),
    "stops_offline": ("min_down_time",),
    "max_output": ("startup_limit", "shutdown_limit", "climb_after_start"),
    "startup_limit": ("climb_after_start",),
    "shutdown_limit": ("climb_after_start",),
}


def tailor(problem: Problem) -> None:
    for name in sorted(problem.inputs.altered_rules & {"sold", "output_is_sold"}):
        raise InputError(
            f"`{name}` cannot be changed here, since `commitment` holds each unit within what it offers",
            problem.inputs.position("commitment"),
            "add to `injection` instead",
        )
    if not is_standard(problem.inputs, "max_output", "headroom_limit"):
        _leave_out(problem, "step_needs_online")
    if is_standard(problem.inputs, *RULES):
        _drop_implied_rows(problem)
    else:
        _leave_out(problem, "climb_after_start", "descent_before_stop")
    _hold_free_units_online(problem)
    if "restart" in problem.variables and not _only_cost_counts(problem):
        _force_savings(problem)


def _leave_out(problem: Problem, *names: str) -> None:
    """Removes rows that only tighten the relaxation, and that a changed rule no longer implies."""
    for name in set(names) - problem.inputs.altered_rules:
        problem.constraints.pop(name, None)


def _drop_implied_rows(problem: Problem) -> None:
    """Drops each row for which a stronger one exists at the same unit and period."""
    rows = dict(problem.constraints)
    for name, stronger in _IMPLIED_BY.items():
        if name in rows:
            keep = np.ones(len(rows[name].cells), dtype=bool)
            for other in (
                rows[other] for other in stronger if other in rows and rows[other].dims == rows[name].dims
            ):
                keep &= ~np.isin(rows[name].cells, other.cells)
            old = rows[name]
            problem.constraints[name] = replace(
                old, cells=old.cells[keep], matrix=old.matrix[keep], rhs=old.rhs[keep]
            )


def _hold_free_units_online(problem: Problem) -> None:
    """A unit that loses nothing by being online is so, unless another rule cares whether it is.

    Left to the solver it might be off, and would then neither bear on prices nor get its share of a tie.
    """
    if not is_standard(problem.inputs, "switching", "min_output", "max_output", "online"):
        return
    fleet = Fleet(problem.inputs)
    free = _loses_nothing_online(fleet) & ~_matters_elsewhere(problem)
    if free.any():
        terms = Linear.of(as_terms(problem.evaluate("online - operating.available")))
        problem.add_constraint("always_online", terms, "==", where=Array.of(free, "unit"))


def _loses_nothing_online(fleet: Fleet) -> Flags:
    has_times = (fleet.column("min_up_h") > 0) | (fleet.column("min_down_h") > 0)
    may_stay_on = ~has_times | (fleet.available.all(axis=1) & (fleet.owed_periods(on=False) == 0))
    gains_by_switching = (fleet.column("startup_mw") > fleet.ramp("up")) | (
        fleet.column("shutdown_mw") > fleet.ramp("down")
    )
    return np.asarray(~fleet.floor.any(axis=1) & ~fleet.flag("must_run") & may_stay_on & ~gains_by_switching)


def _matters_elsewhere(problem: Problem) -> Flags:
    """For each unit, whether its state has a cost, or is in a criterion or in a row that is not ours."""
    used = np.zeros(problem.width + 1, dtype=bool)
    for name, constraint in problem.constraints.items():
        if name not in ROWS or not is_standard(problem.inputs, name):
            matrix = constraint.matrix
            if constraint.builtin and constraint.sign == "<=" and is_standard(problem.inputs, name):
                # A plugin's limit that being online only loosens is no reason to be off.
                loosens = (matrix.data < 0) & np.isin(matrix.indices, problem.variables["online"].columns)
                used[matrix.indices[(matrix.data != 0) & ~loosens]] = True
            else:
                used[_columns(matrix)] = True
    for criterion in problem.criteria.values():
        for terms in (criterion.numerator, criterion.denominator or Linear.of(0.0)):
            used[_columns(terms.matrix)] = True
    return np.asarray(np.any([used[problem.variables[name].columns] for name in _STATES], axis=(0, 2)))


def _columns(matrix: sparse.csr_array) -> Indices:
    return np.asarray(matrix.indices[matrix.data != 0])


def _only_cost_counts(problem: Problem) -> bool:
    cost = problem.definition.criteria.get("bid_cost")
    return (
        problem.inputs.document.method == "optimize"
        and len(problem.criteria) == 1
        and cost is not None
        and cost.weight.low > 0
        and cost.at_least is None
        and not problem.inputs.extended_by
        and all(constraint.builtin for constraint in problem.constraints.values())
        and is_standard(problem.inputs, "bid_cost", "unit_cost", "startup_cost")
    )


def _force_savings(problem: Problem) -> None:
    """Only a search for the least cost takes the saving of a hot start unasked. Any other must be made to."""
    start = "[restarts.unit, restarts.start]"
    stopped = "if(defined(restarts.stop), shutdown[restarts.unit, default(restarts.stop, restarts.start)], 1)"
    saved = "sum(restarts.saving * restart, by=[restarts.unit, restarts.start])"
    terms = problem.evaluate(f"({saved}){start} - restarts.saving * (startup{start} + {stopped} - 1)")
    problem.add_constraint("restart_saves", Linear.of(as_terms(terms)), ">=", measured_in="money")
