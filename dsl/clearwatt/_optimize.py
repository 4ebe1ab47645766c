"""The default method: one best solution for the weighted criteria."""

from __future__ import annotations

from typing import TYPE_CHECKING

from clearwatt._compiler.problem import Problem
from clearwatt._errors import InputError
from clearwatt._results.conclusion import conclude
from clearwatt._results.result import Result
from clearwatt._solving.search import make_solver, refuse_missing_solver, search

if TYPE_CHECKING:
    from clearwatt._market import Market


def optimize(market: Market) -> Result:
    problem = checked(market)
    solver = make_solver(problem)
    return conclude(problem, solver, search(problem, solver))


def checked(market: Market) -> Problem:
    refuse_missing_solver(market.document)
    problem = market.compile()
    if not (problem.variables or problem.criteria):
        hint = "add a section such as `auction:`, or `variables` of your own"
        raise InputError("the market has nothing to decide", market.document.node.position, hint)
    criteria = list(problem.definition.criteria.values())
    if criteria and not any(criterion.weight.high for criterion in criteria):
        hint = f"give one a weight, as with --set criteria.{criteria[0].name}.weight=1"
        raise InputError(
            "no criterion has a weight, so there is nothing to optimize", criteria[0].position, hint
        )
    return problem
