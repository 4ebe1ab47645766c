"""Refuses what cannot be done exactly with quadratic costs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from clearwatt import InputError
from clearwatt.api import Floats, Position, Problem, Rows
from clearwatt_auction._slopes.costs import slope_costs

_HINT = "cut each sloped step into flat ones, and remove `auction.sloped_steps`"


@dataclass(frozen=True)
class _Unwritten:
    """The search adds the tangents that it needs, so no solution breaks one. There is no end of them."""

    position: Position

    def violated(self, values: Floats, tolerance: float) -> Iterable[Rows]:
        return ()

    def all_rows(self) -> Iterable[Rows]:
        raise _refusal("the model cannot be written out", self.position)


def refuse_linear_uses(problem: Problem) -> _Unwritten | None:
    if (costs := slope_costs(problem)) is None:
        return None
    inputs, here = problem.inputs, problem.inputs.position("auction.sloped_steps")

    def has_costs(matrix: sparse.csr_array) -> bool:
        return bool(np.isin(matrix.indices[matrix.data != 0], costs.cost).any())

    if inputs.document.method != "optimize":
        raise _refusal(f"the method `{inputs.document.method}` cannot be used", inputs.position("method"))
    for name, criterion in problem.criteria.items():
        rule, parts = criterion.declaration, (criterion.numerator, criterion.denominator)
        is_steering = rule.weight.high or rule.at_least or rule.at_most
        if criterion.denominator and is_steering and any(has_costs(part.matrix) for part in parts if part):
            raise _refusal(f"the ratio `{name}` cannot have a weight or a limit", rule.position)
    for name, constraint in problem.constraints.items():
        if has_costs(constraint.matrix):
            raise _refusal(f"`{name}` cannot limit a cost", constraint.position or here)
    sign = 1.0 if problem.sense == "minimize" else -1.0
    if (sign * problem.objective.coefficients(problem.width)[costs.cost] < 0).any():
        raise _refusal("the objective cannot reward a cost", inputs.position("criteria"))
    if not np.isfinite([costs.lower, costs.upper]).all():
        raise _refusal("`accepted` cannot be unlimited", inputs.position("variables.accepted"))
    return _Unwritten(here)


def _refusal(what: str, position: Position) -> InputError:
    return InputError(f"{what}, since sloped steps make the costs quadratic", position, _HINT)
