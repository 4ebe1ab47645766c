"""The criteria's weights, and the objective that they make."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

from clearwatt import InputError
from clearwatt.api import Interval, Problem

Weights: TypeAlias = Mapping[str, float]


def weights_of(problem: Problem) -> dict[str, float]:
    """The criteria that have a weight, with the middle of any that is an interval."""
    declared = problem.definition.criteria
    return {name: declared[name].weight.middle for name in problem.criteria if declared[name].weight.high}


def require_weights(problem: Problem, count: int = 1) -> None:
    if len(weighted := weights_of(problem)) >= count:
        return
    idle = [criterion for name, criterion in problem.definition.criteria.items() if name not in weighted]
    needed = "a criterion" if count == 1 else f"{count} or more criteria"
    raise InputError(
        f"the method `{problem.inputs.document.method}` needs {needed} with a weight",
        idle[0].position if idle else problem.inputs.position("method"),
        f"give a weight, as with --set criteria.{idle[0].name}.weight=1" if idle else "add it to `criteria`",
    )


def declare_weights(problem: Problem, weights: Weights) -> None:
    """Records the weights that the objective really has, since prices are duals over the weight of money."""
    declared = dict(problem.definition.criteria)
    for name, weight in weights.items():
        declared[name] = replace(declared[name], weight=Interval(weight, weight))
        problem.criteria[name] = replace(problem.criteria[name], declaration=declared[name])
    problem.definition = replace(problem.definition, criteria=declared)


def orientation(problem: Problem) -> float:
    """The objective is the weighted gain times this."""
    return 1.0 if problem.sense == "maximize" else -1.0
