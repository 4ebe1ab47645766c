"""Rounds fixed requirements up to whole MW, as the paper's (6) and (7) do."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clearwatt.api import Floats, Linear, Problem, as_terms
from clearwatt_survivable._settings import SurvivabilitySettings

_RESIDUE_MW = 1e-7


def whole_mw(mw: Floats) -> Floats:
    """Rounded up, but for the residue of arithmetic: 1.1 * 100 needs 110 MW."""
    return np.ceil(mw - _RESIDUE_MW)


def fixed_demand(problem: Problem) -> Floats:
    """The demand that capacity must cover in each period, or NaN where the auction decides it."""
    demand = Linear.of(as_terms(problem.evaluate("cleared_demand")))
    is_soft = problem.inputs.settings(SurvivabilitySettings).shortage_price is not None
    is_altered = bool(problem.inputs.altered_rules & {"held", "spare_capacity"})
    return np.where((np.diff(demand.matrix.indptr) > 0) | is_soft | is_altered, np.nan, demand.constant)


def round_requirements_up(problem: Problem) -> None:
    """This removes no plan in whole MW, but it tightens the relaxation."""
    settings = problem.inputs.settings(SurvivabilitySettings)
    if not settings.buys_capacity:
        return
    demand = fixed_demand(problem)
    for name, share in (("outage_cover", 1.0), ("reserve_margin", 1 + (settings.reserve_margin or 0))):
        if name not in problem.inputs.altered_rules:
            rule, gain = problem.constraints[name], np.nan_to_num(whole_mw(share * demand) - share * demand)
            period = np.unravel_index(rule.cells, rule.shape)[rule.dims.index("period")]
            problem.constraints[name] = replace(rule, rhs=rule.rhs + gain[period])
