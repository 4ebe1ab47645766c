"""Scales the criteria to a common range, since raw weights mix units."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from clearwatt import InputError, Result
from clearwatt.api import Problem, tidy
from clearwatt_multicriteria._settings import MulticriteriaSettings
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._terms import copied
from clearwatt_multicriteria._weights import Weights, require_weights, weights_of


@dataclass(frozen=True)
class Weighting:
    """The weights that the objective has. With scaling, each is the declared one times its scale."""

    weights: Weights
    scales: Weights

    @classmethod
    def of(cls, problem: Problem, also: Iterable[str] = (), required: bool = False) -> Weighting:
        """`also` names further criteria to scale. If `required`, a market with no weights is refused."""
        if required:
            require_weights(problem)
        declared = weights_of(problem)
        scales = _scales(problem, list(dict.fromkeys([*declared, *also])))
        return cls({name: weight * scales.get(name, 1.0) for name, weight in declared.items()}, scales)

    def shown_in(self, result: Result) -> Result:
        """With the table `scales`, if there are any."""
        ranges = tidy([1 / scale for scale in self.scales.values()])
        table = pd.DataFrame({"criterion": list(self.scales), "range": ranges})
        return result.adding(tables={"scales": table}) if self.scales else result


def _scales(problem: Problem, names: list[str]) -> dict[str, float]:
    """One over each criterion's range. It is empty unless scaling is on and there is a solution."""
    if not problem.inputs.settings(MulticriteriaSettings).scale:
        return {}
    written = copied(problem)
    # Rows that plugins generate do not exist yet when `optimize` scales, so no method counts them.
    written.row_sources.clear()
    study, scales = Study(written, names), {}
    for name in names:
        ends = [study.best({name: side}) for side in (1.0, -1.0)]
        if ends[0].status == "infeasible":
            return {}
        if missing := next((end for end in ends if end.status != "optimal"), None):
            cause = "has no limit" if missing.status == "unbounded" else "was not found in time"
            hint = "bound it with `at_least` and `at_most`, or raise `solver.time_limit`"
            position = problem.definition.criteria[name].position
            raise InputError(f"`{name}` cannot be scaled, since its range {cause}", position, hint)
        best, worst = (problem.criteria[name].at(end.values) for end in ends)
        width = abs(best - worst)
        scales[name] = 1 / width if width > 1e-9 * max(abs(best), abs(worst)) else 1.0
    return scales
