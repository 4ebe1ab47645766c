"""Keeps denominators positive, since a ratio's limit is multiplied out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from clearwatt import InputError
from clearwatt.api import Floats, Linear, Problem
from clearwatt.hooks import RECEIVES_DATA
from clearwatt_multicriteria._terms import Extents, columns_of, size_of, written_program

_LEAST_SHARE = 1e-5
"""A denominator with no least positive value is kept above this share of its largest coefficient."""


def limited_ratios(problem: Problem) -> list[str]:
    return [
        name for name, c in problem.criteria.items() if c.denominator is not None and c.declaration.limits
    ]


def floor_name(name: str) -> str:
    return f"{name}.denominator"


def keep_positive(problem: Problem, name: str, extents: Extents, weighted: bool) -> float:
    """Refuses a denominator that can be negative, and keeps it above zero. Gives a floor under it."""
    declaration, bottom = problem.criteria[name].declaration, problem.criteria[name].denominator
    assert bottom is not None
    position = declaration.positions[declaration.sense]
    if extents.can_be_negative(bottom):
        hint = "give its variables `min: 0`, or add a constraint that keeps it positive"
        raise InputError(f"the denominator of `{name}` can be negative", position, hint)
    if (least := extents.by_bounds(bottom)[0]) > 0:
        return least
    if problem.inputs.declares(RECEIVES_DATA) and not weighted:
        # Missing bids must not stop a gate, so there a limit holds when nothing is accepted.
        return 0.0
    floor, row = _least_positive(bottom, extents)
    problem.add_constraint(floor_name(name), row, ">=", position=position, builtin=False)
    return floor


def vanishing_notes(problem: Problem, values: Floats) -> Iterator[str]:
    """Says where a solution is next to nothing, only because a ratio's denominator may not be zero."""
    for name, criterion in problem.criteria.items():
        if (bottom := criterion.denominator) is None or floor_name(name) not in problem.constraints:
            continue
        is_least = float(bottom.at(values)) <= 1.01 * _LEAST_SHARE * size_of(bottom)
        if is_least and not written_program(problem).integer[columns_of(bottom)].all():
            yield (
                f"The denominator of `{name}` is next to zero, and less would be no worse. "
                "Set a least amount, such as `at_least` on a quantity."
            )


def _least_positive(bottom: Linear, extents: Extents) -> tuple[float, Linear]:
    """The least positive value of a denominator, and terms that are negative below it."""
    at, program, size = columns_of(bottom), extents.program, size_of(bottom)
    numbers, floor = np.append(bottom.coefficients(0)[at], bottom.constant), _LEAST_SHARE * size
    if at.size and program.integer[at].all():
        if numbers[-1] == 0 and (numbers >= 0).all() and (program.lower[at] >= 0).all():
            return float(numbers[:-1].min()), Linear.of_columns(at, "item").sum() - 1.0
        steps = numbers * 1e6
        if size < 1e9 and np.allclose(steps, np.round(steps), rtol=1e-13, atol=1e-6):
            floor = float(np.gcd.reduce(np.round(steps).astype(np.int64))) / 1e6 or floor
            return floor, bottom * (1 / floor) - 1.0
    return floor, (bottom - floor) * (1 / size)
