"""Changed copies of a compiled market: with fewer rules, or with emergency limits that give way."""

from __future__ import annotations

import copy
from collections.abc import Collection
from dataclasses import replace

from clearwatt.api import Array, Linear, Problem, Solution, Solver
from clearwatt_network.api import ratings_of
from clearwatt_survivable._line_outages.rows import LineOutageRows
from clearwatt_survivable._search.strategy import search
from clearwatt_survivable._sources import emergency_limit, line_rows, unit_rows
from clearwatt_survivable._unit_outages.rows import UnitOutageRows

WRITTEN_OUTAGES = ("line_outage_limit", "unit_outage_limit", "redispatch_balance")
RELIABILITY = ("reserve_margin", "outage_cover", "island_outage_cover", "shielding", "output_is_available")
_PLAN_RULES = ("availability_range", "only_served_is_at_risk")


def without(problem: Problem, rules: Collection[str] = ()) -> Problem:
    """A copy with no limits on the lines after outages, and without some further rules."""
    variant, dropped = copy.copy(problem), {*WRITTEN_OUTAGES, *rules}
    if "output_is_available" in dropped:
        dropped.update(_PLAN_RULES)
    variant.inputs = replace(problem.inputs, altered_rules=problem.inputs.altered_rules | dropped)
    variant.variables = dict(problem.variables)
    variant.constraints = {
        name: rule for name, rule in problem.constraints.items() if name.partition(".")[0] not in dropped
    }
    variant.row_sources = [
        source for source in problem.row_sources if not isinstance(source, LineOutageRows | UnitOutageRows)
    ]
    return variant


def least_overloading(problem: Problem) -> tuple[Problem, Linear]:
    """A copy that minimises how far the emergency limits are exceeded, and its limits with that excess."""
    variant = without(problem)
    excess = variant.add_variable("_emergency_excess", ("line", "period"), lower=0.0).terms
    limit = excess + Array.of(ratings_of(problem.inputs).emergency_mw, "line", "period")
    if emergency_limit(problem) is not None:
        variant.row_sources += [
            rows for rows in (line_rows(variant, limit), unit_rows(variant, limit)) if rows
        ]
    variant.objective, variant.sense = excess.sum(), "minimize"
    return variant, limit


def solved(variant: Problem, solver: Solver) -> Solution:
    """The optimum for the variant's own objective, which other plugins' strategies know nothing of."""
    return search(variant, solver, solver.solve)
