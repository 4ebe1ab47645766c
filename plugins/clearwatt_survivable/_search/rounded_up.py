"""Rounds fixed requirements up to whole MW, as the paper's (6) and (7) do."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from clearwatt.api import RESIDUE, Floats, Linear, Problem, Solver, as_terms
from clearwatt_survivable._settings import SurvivabilitySettings


def whole_mw(mw: Floats) -> Floats:
    """Rounded up, but for the residue of arithmetic: 1.1 * 100 needs 110 MW."""
    return np.ceil(mw - RESIDUE)


def is_fractional(problem: Problem) -> NDArray[np.bool_]:
    """By unit and period, where availability need not be in whole MW."""
    return problem.variables["fractional_availability"].columns >= 0


def fixed_demand(problem: Problem) -> Floats:
    """The demand that capacity must cover in each period, or NaN where it cannot be rounded up."""
    demand = Linear.of(as_terms(problem.evaluate("cleared_demand")))
    is_soft = problem.inputs.settings(SurvivabilitySettings).shortage_price is not None
    is_altered = bool(problem.inputs.altered_rules & {"held", "any_availability", "spare_capacity"})
    is_open = (np.diff(demand.matrix.indptr) > 0) | is_fractional(problem).any(axis=0)
    return np.where(is_open | is_soft | is_altered, np.nan, demand.constant)


@contextmanager
def requirements_rounded_up(problem: Problem, solver: Solver) -> Iterator[None]:
    """This removes no plan in whole MW, but it tightens the relaxation.

    It is undone after the search, since a requirement that only rounding makes tight must set no price.
    """
    settings, lower, upper = problem.inputs.settings(SurvivabilitySettings), solver.program.row_lower, np.inf
    shares = {"outage_cover": 1.0, "reserve_margin": 1 + (settings.reserve_margin or 0)}
    names = [name for name in shares if settings.buys_capacity and name not in problem.inputs.altered_rules]
    for name in names:
        rule, need = problem.constraints[name], shares[name] * fixed_demand(problem)
        rows, cells = solver.rows(name)
        period = np.unravel_index(cells, rule.shape)[rule.dims.index("period")]
        solver.set_row_bounds(rows, lower[rows] + np.nan_to_num(whole_mw(need) - need)[period], upper)
    try:
        yield
    finally:
        for rows, _ in map(solver.rows, names):
            solver.set_row_bounds(rows[rows < len(lower)], lower[rows[rows < len(lower)]], upper)
