"""The `interval` method: the two steps, the worst case, the midpoint and the least regret."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from clearwatt import InputError, Market, Result
from clearwatt.api import RESIDUE, Floats, Problem, Solution, tidy, warnings_of
from clearwatt_interval._envelope import Envelope
from clearwatt_interval._regret import RegretSearch, obstacle
from clearwatt_interval._settings import IntervalSettings
from clearwatt_interval._two_step import Case, first_step, second_step, worst_case
from clearwatt_multicriteria.api import Decisions, Study

_NAMED = 8


def check(market: Market) -> Problem:
    return _checked(market)[0].study.problem


def run(market: Market) -> Result:
    envelope, loose_problem, tight_problem = _checked(market)
    middle, settings = envelope.study, envelope.middle.inputs.settings(IntervalSettings)
    loose, tight = (Study(problem, deadline=middle.deadline) for problem in (loose_problem, tight_problem))
    first = first_step(envelope, loose)
    if not first.solution.found:
        return loose.result({}, first.solution).adding(notes=["This is so at the loose end of every limit."])
    decisions, notes = Decisions(envelope.middle), []
    if (other := loose.tied_with(first.solution)) is not None:
        change = decisions.change(first.solution.values, other)
        notes.append(f"Step one's optimum is not unique ({change} is as good), and step two depends on it.")
    second, why_none = second_step(envelope, tight, loose, first.solution.values)
    midpoint = middle.best(weights := envelope.weighting.weights)
    cases = {
        "step_one": first,
        "step_two": second,
        "worst_case": worst_case(envelope, tight),
        "midpoint": Case(midpoint, middle.gain_at(weights, midpoint.values) if midpoint.found else None),
    }
    result = Result("optimal", sense=envelope.middle.sense, warnings=warnings_of(envelope.middle))
    safe = cases["worst_case"].solution
    if settings.regret and safe.found:
        result, solution = _with_regret(result, envelope, loose_problem, tight_problem, safe.values)
        cases |= {"least_regret": Case(solution)} if solution else {}
    elif settings.publish:
        return tight.result({}, safe).adding(notes=["No decision is known to meet the tight limits."])
    if why_none:
        why_none = tight.result({}, safe) if safe.status == "infeasible" else why_none
        notes += [_why_no_second_step(decisions, first.solution, safe), *why_none.notes]
        result = result.adding(tables=why_none.tables)
    result = _with_cases(result, envelope, decisions, cases)
    return envelope.weighting.shown_in(
        result.adding(notes=[*notes, *_exceptions(decisions, cases), *_cautions(envelope, cases)])
    )


def _checked(market: Market) -> tuple[Envelope, Problem, Problem]:
    envelope = Envelope(market)
    inputs, money = envelope.middle.inputs, envelope.weights.get("bid_cost")
    if inputs.settings(IntervalSettings).publish:
        reason = obstacle(envelope) or (money and not money.low and "the weight of `bid_cost` may be zero")
        if reason:
            raise InputError(
                f"no decision can be published, since {reason}", inputs.position("interval.publish")
            )
    envelope.gain(True)
    for corner in envelope.corners.problems if envelope.corners.columns else ():
        Study(corner)  # This refuses a denominator that some marks can make negative.
    return envelope, envelope.problem(True), envelope.problem(False)


def _with_regret(
    result: Result, envelope: Envelope, loose: Problem, tight: Problem, start: Floats
) -> tuple[Result, Solution | None]:
    if reason := obstacle(envelope):
        return result.adding(notes=[f"The least regret is not sought, since {reason}."]), None
    decision = (search := RegretSearch(envelope, loose, tight)).least(start)
    solution, publish = decision.solution, envelope.middle.inputs.settings(IntervalSettings).publish
    if not solution.found:
        note = "No regret could be worked out: time ran out, or a variable with interval marks has no limit."
        return replace(result, status="no_solution" if publish else "feasible").adding(notes=[note]), None
    if publish:
        result, values = search.published(decision)
        solution = replace(solution, values=values)
    return result.adding(values={"regret": tidy(decision.regret, 7), **result.values}), solution


def _with_cases(
    result: Result, envelope: Envelope, decisions: Decisions, cases: Mapping[str, Case]
) -> Result:
    problem, sign = envelope.middle, 1.0 if result.sense == "maximize" else -1.0
    objectives = {name: None if case.gain is None else tidy(sign * case.gain) for name, case in cases.items()}
    low, high = ("step_two", "step_one") if sign > 0 else ("step_one", "step_two")
    figures = {
        "objective_low": low,
        "objective_high": high,
        "worst_case_optimum": "worst_case",
        "midpoint_optimum": "midpoint",
    }
    found = {name: case.solution.values for name, case in cases.items() if case.solution.found}
    amounts = {name: tidy(values[decisions.columns]) for name, values in found.items()}
    ranges = {"step_one": amounts.pop("step_one")}
    if "step_two" in amounts:
        steps = np.array([ranges["step_one"], amounts.pop("step_two")])
        classes = np.array(["never", "sometimes", "always"], dtype=object)[
            (np.abs(steps) > RESIDUE).sum(axis=0)
        ]
        ranges = {"low": steps.min(axis=0), "high": steps.max(axis=0), "choice": classes}
    published = {"value": amounts["least_regret"]} if result.objective is not None else {}
    criteria = {
        key: [tidy(criterion.at(found[name])) if name in found else np.nan for name in cases]
        for key, criterion in problem.criteria.items()
    }
    statuses = [case.solution.status for case in cases.values()]
    summary = {
        "case": list(cases),
        "status": statuses,
        "objective": np.array(list(objectives.values()), float),
    }
    is_complete = result.status == "optimal" and set(statuses) == {"optimal"}
    return replace(
        result,
        status="optimal" if is_complete else "feasible" if result.solved else result.status,
        objective=objectives["midpoint"] if result.objective is None and result.solved else result.objective,
        values={**{key: objectives[name] for key, name in figures.items()}, **result.values},
        tables={
            **result.tables,
            "cases": pd.DataFrame(summary | criteria),
            **decisions.tables(**published, **ranges, **amounts),
        },
    )


def _why_no_second_step(decisions: Decisions, first: Solution, safe: Solution) -> str:
    if safe.status == "infeasible":
        return "Step two is infeasible, since no decision meets the tight end of every interval."
    cause = (
        "Step two is infeasible, since it must meet the tight limits within the bounds that step one sets."
    )
    if not safe.found:
        return cause
    change = decisions.change(first.values, safe.values)
    return f"{cause} Without those bounds they are met by the change {change}."


def _exceptions(decisions: Decisions, cases: Mapping[str, Case]) -> Iterator[str]:
    """What `always` and `never` do not mean, with any decisions that show it."""
    if not cases["step_two"].solution.found:
        return
    yield "`always` and `never` hold in both steps. That does not prove them for every value in between."
    solutions = [case.solution for case in cases.values() if case.solution.found]
    chosen = np.array([np.abs(solution.values[decisions.columns]) > RESIDUE for solution in solutions])
    if (differ := np.flatnonzero((chosen[0] == chosen[1]) & (chosen != chosen[0]).any(axis=0))).size:
        names = ", ".join(decisions.names[i] for i in differ[:_NAMED])
        more = f" and {len(differ) - _NAMED} more" if len(differ) > _NAMED else ""
        yield f"The other cases choose otherwise for {names}{more}."
        if "least_regret" in cases:
            yield "`choice` describes the two steps alone. The recommended decision is `least_regret`."


def _cautions(envelope: Envelope, cases: Mapping[str, Case]) -> Iterator[str]:
    second, worst = cases["step_two"].gain, cases["worst_case"].gain
    if envelope.has_mixed_signs:
        yield "A criterion has terms of both signs, so the two steps may be wider than any weights reach."
    elif second is not None and worst is not None and worst - second > 1e-6 * (1 + abs(worst)):
        yield "Step two is bounded by step one, so it is worse than the true worst case."
    if envelope.corners.columns:
        yield "Each coefficient moves by itself, so where several share a mark, the figures are outer bounds."
    if any(case.solution.status in ("feasible", "no_solution") for case in cases.values()):
        yield "Time ran out: the table `cases` shows what is not proved. Raise `solver.time_limit`."
