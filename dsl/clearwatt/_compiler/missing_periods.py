"""Refuses a gap among the periods where a rule steps from one period to the next."""

from __future__ import annotations

from clearwatt._compiler.locality import period_link
from clearwatt._compiler.problem import Problem
from clearwatt._data.periods import PERIOD, period_columns
from clearwatt._data.time.gaps import first_gap
from clearwatt._errors import InputError
from clearwatt._language import syntax
from clearwatt._language.declarations import Declaration

_STEPPING = {"previous", "next", "window"}


def refuse_missing_periods(problem: Problem) -> None:
    """A sum over all the periods is no reason, since it does not care how far apart they are."""
    rules = sorted(filter(_steps, problem.definition.declarations()), key=lambda rule: rule.builtin)
    gap = first_gap(list(problem.inputs.sets.get(PERIOD, ()))) if rules else None
    if gap is None or period_link(problem) is None:
        return
    missing, after = gap
    places = [
        mistake.position
        for table in problem.inputs.tables.values()
        for column in period_columns(table)
        if table.given(column)
        for mistake in table.mistakes(table.labels(column) == after, column, "")[:1]
    ]
    raise InputError(
        f"the period `{missing}` is missing before `{after}`, and `{rules[0].name}` links each to the next",
        next((place for place in places if place and place.column), rules[0].position),
        "add its rows; or, if these periods are meant to follow one another, number them 1, 2, 3",
    )


def _steps(rule: Declaration) -> bool:
    nodes = (node for expression in rule.expressions() for node in expression.walk())
    return any(isinstance(node, syntax.Call) and node.function in _STEPPING for node in nodes)
