"""The step at the end of compiling that deals with ratios and scaling."""

from __future__ import annotations

from contextvars import ContextVar
from weakref import WeakKeyDictionary

from clearwatt import Market, Result
from clearwatt.api import Outcome, Problem, set_limits
from clearwatt_multicriteria._ratios.formulation import formulate
from clearwatt_multicriteria._ratios.limits import vanishing_notes
from clearwatt_multicriteria._scaling import Weighting
from clearwatt_multicriteria._ties import tie_notes
from clearwatt_multicriteria._weights import declare_weights, orientation

_leave_open: ContextVar[bool] = ContextVar("leave_open", default=False)
_WEIGHTINGS: WeakKeyDictionary[Problem, Weighting] = WeakKeyDictionary()


def compile_open(market: Market) -> Problem:
    """The problem with its limits, for a `Study` to give objectives to."""
    token = _leave_open.set(True)
    try:
        return market.compile()
    finally:
        _leave_open.reset(token)


def extend(problem: Problem) -> None:
    if not (problem.open_ratios or problem.inputs.has("multicriteria")):
        return
    set_limits(problem, sorted(problem.open_ratios))
    problem.open_ratios.clear()
    if _leave_open.get():
        return
    weighting = _WEIGHTINGS[problem] = Weighting.of(problem)
    weights = weighting.weights
    form = formulate(problem, weights)
    problem.objective = form.gain(weights) * orientation(problem)
    if weighting.scales:
        declare_weights(problem, weights)
    form.refuse_inexact(problem.objective, problem.width)


def report(outcome: Outcome, result: Result) -> Result:
    if result.status == "optimal" and outcome.inputs.document.method in ("optimize", "sensitivity"):
        result = result.adding(
            notes=[*tie_notes(outcome), *vanishing_notes(outcome.problem, outcome.solution.values)]
        )
    weighting = _WEIGHTINGS.get(outcome.problem)
    return weighting.shown_in(result) if weighting else result
