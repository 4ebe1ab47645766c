"""The optimum, with how far each weight, limit and mark can move before it changes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from clearwatt import InputError, Market, Result
from clearwatt.api import Floats, Problem, progress, suggest, tidy
from clearwatt_multicriteria._extension import compile_open
from clearwatt_multicriteria._scaling import Weighting
from clearwatt_multicriteria._sensitivity.inputs import Baseline, Input
from clearwatt_multicriteria._sensitivity.lines import Line, Lines
from clearwatt_multicriteria._sensitivity.thresholds import OutOfTimeError, Thresholds
from clearwatt_multicriteria._settings import SensitivitySettings
from clearwatt_multicriteria._study import Study
from clearwatt_multicriteria._weights import orientation, require_weights, weights_of

_COLUMNS = ["input", "at", "value", "low", "high", "below", "above", "objective_below", "objective_above"]


def check(market: Market) -> Problem:
    problem = compile_open(market)
    return _checked(Baseline(market, problem, weights_of(problem), {}))[0].problem


def run(market: Market) -> Result:
    problem = compile_open(market)
    weighting = Weighting.of(problem)
    weights = weighting.weights
    baseline = Baseline(market, problem, weights, weighting.scales)
    study, marks, trials = _checked(baseline)
    solution = study.best(weights)
    result = weighting.shown_in(study.result(weights, solution))
    if not solution.found:
        return result
    thresholds, sign = Thresholds(baseline, solution.values, study.deadline), orientation(problem)
    policy, notes = _policy(baseline, solution.values)
    rows, tried, total = [], [], len(policy) + sum(map(len, marks))
    try:
        for mark, value in trials if solution.status == "optimal" else ():
            found = thresholds.tried(mark, value)
            tried.append(
                (mark.name, mark.at, mark.value, value, tidy(sign * found.gain), found.change or "none")
            )
        for input, line in _with_lines(baseline, policy, marks) if solution.status == "optimal" else ():
            down, up = (thresholds.find(input, line, end) for end in (input.least, input.most))
            ends, objectives = tidy([down.value, up.value]), tidy([sign * down.gain, sign * up.gain])
            rows.append((input.name, input.at, input.value, *ends, down.change, up.change, *objectives))
            if len(rows) % 100 == 0:
                progress.info("analysed %d of %d inputs", len(rows), total)
        setting = "sensitivity.limit" if solution.status == "optimal" else "solver.time_limit"
    except OutOfTimeError:
        setting = "solver.time_limit"
    if len(rows) < total:
        notes.append(f"Only {len(rows):,} of {total:,} inputs were analysed. Raise `{setting}` for more.")
        result = replace(result, status="feasible")
    tables = {"sensitivity": pd.DataFrame(rows, columns=_COLUMNS)}
    if trials:
        tables["what_if"] = pd.DataFrame(
            tried, columns=["input", "at", "value", "tried", "objective", "change"]
        )
    return replace(result.adding(notes=notes), tables={**result.tables, **tables, **_users(problem, result)})


def _users(problem: Problem, result: Result) -> dict[str, pd.DataFrame]:
    """The tables of the user's variables, whose names win over ours."""
    names = {symbol.name for symbol in problem.definition.symbols.values() if not symbol.builtin}
    return {name: table for name, table in result.tables.items() if name in names}


def _checked(baseline: Baseline) -> tuple[Study, list[list[Input]], list[tuple[Input, float]]]:
    problem, trials = baseline.problem, []
    position = problem.inputs.position("sensitivity.what_if")
    require_weights(problem)
    (study := Study(problem)).refuse_inexact(baseline.weights)
    for name, values in problem.inputs.settings(SensitivitySettings).what_if.items():
        marks = {mark.at: mark for mark in baseline.column(name, "sensitivity.what_if")}
        for place, value in values.items():
            if place not in marks:
                raise InputError(f"`{name}` has no number at `{place}`", position, suggest(place, marks))
            schema = baseline.market.schemas[marks[place].owner].column(marks[place].key)
            if schema and schema.minimum is not None and value < schema.minimum:
                raise InputError(f"`{name}` must be at least {schema.minimum:g}", position)
            trials.append((marks[place], value))
    return study, baseline.marks(), trials


def _policy(baseline: Baseline, values: Floats) -> tuple[list[Input], list[str]]:
    """The weights and limits, and why any weight is left out."""
    inputs, notes, criteria = [], [], baseline.problem.criteria
    for input in baseline.policy_inputs(values):
        try:
            if input.kind == "weight" and input.owner not in baseline.weights:
                if math.isnan(criteria[input.owner].at(values)):
                    raise InputError("its denominator is zero at the optimum")
                Study(baseline.problem, [input.owner]).refuse_inexact({**baseline.weights, input.owner: 1.0})
            inputs.append(input)
        except InputError as error:
            notes.append(f"The weight of `{input.owner}` is not analysed: {error.mistakes[0].message}.")
    return inputs, notes


def _with_lines(
    baseline: Baseline, policy: list[Input], marks: list[list[Input]]
) -> Iterator[tuple[Input, Line | None]]:
    lines, room = Lines(baseline), baseline.problem.inputs.settings(SensitivitySettings).limit
    for input in policy:
        yield input, lines.of_policy(input)
    for column in marks:
        yield from zip(column[:room], lines.of_marks(column[:room]), strict=True)
        room -= len(column[:room])
