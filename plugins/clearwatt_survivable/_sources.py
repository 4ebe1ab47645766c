"""Makes the sources of lazy rows for a market's outages."""

from __future__ import annotations

from clearwatt.api import Linear, Problem, RowSource
from clearwatt_survivable._line_outages.rows import LineOutageRows
from clearwatt_survivable._line_outages.screen import screen_of
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._terms import by_period
from clearwatt_survivable._unit_outages.plan import Plan
from clearwatt_survivable._unit_outages.rows import UnitOutageRows


def emergency_limit(problem: Problem) -> Linear | None:
    """The lines' limits after an outage, or None if no outage bears on any line."""
    if not problem.inputs.parameters["has_emergencies"].values:
        return None
    return by_period(problem, "emergency_limit", "line")


def line_rows(problem: Problem, limit: Linear | None) -> LineOutageRows | None:
    if limit is None or not problem.inputs.parameters["line_can_fail"].values.any():
        return None
    return LineOutageRows(screen_of(problem.inputs), by_period(problem, "flow", "line"), limit)


def unit_rows(problem: Problem, limit: Linear | None) -> UnitOutageRows | None:
    if limit is None or not problem.inputs.parameters["unit_can_fail"].values.any():
        return None
    return UnitOutageRows(Plan.of(problem, limit))


def lazy_line_rows(problem: Problem) -> RowSource | None:
    return line_rows(problem, _lazy_limit(problem))


def lazy_unit_rows(problem: Problem) -> RowSource | None:
    return unit_rows(problem, _lazy_limit(problem))


def _lazy_limit(problem: Problem) -> Linear | None:
    is_full = problem.inputs.settings(SurvivabilitySettings).algorithm == "full"
    return None if is_full else emergency_limit(problem)
