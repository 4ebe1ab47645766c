"""Applies the plugins' extensions to a compiled problem, and notes what they change."""

from __future__ import annotations

import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from clearwatt._compiler.problem import Problem
from clearwatt._errors import InputError
from clearwatt._registry import registry
from clearwatt.hooks import Extension


def apply_extensions(problem: Problem) -> None:
    for extension in registry().items("clearwatt_extensions"):
        if extension.section is None:
            _apply_watched(extension, problem)
        elif problem.inputs.has(extension.section):
            extension.apply(problem)
    for name in sorted(problem.open_ratios):
        message = f"`{name}` is a ratio, and no installed plugin can give a ratio a weight or a limit"
        raise InputError(message, problem.definition.criteria[name].position, registry().hint(name, []))
    for generator in registry().items("clearwatt_row_generators"):
        if problem.inputs.has(generator.section) and (source := generator.create(problem)):
            problem.row_sources.append(source)


def _apply_watched(extension: Extension, problem: Problem) -> None:
    """A rule that the extension changes counts as altered, as if the user had changed it."""
    before, sources = _checksums(problem), len(problem.row_sources)
    extension.apply(problem)
    after, inputs = _checksums(problem), problem.inputs
    if after != before or len(problem.row_sources) != sources:
        altered = {name.partition(".")[0] for name in before if name and after.get(name) != before[name]}
        problem.inputs = replace(
            inputs,
            altered_rules=inputs.altered_rules | altered,
            extended_by=inputs.extended_by | {extension.name},
        )


def _checksums(problem: Problem) -> dict[str, list[int]]:
    """By the name of each variable and constraint. The objective has no name."""
    parts: dict[str, tuple[Any, ...]] = {"": (problem.objective.coefficients(problem.width), problem.sense)}
    parts |= {name: (v.lower, v.upper, v.type) for name, v in problem.variables.items()}
    for name, c in problem.constraints.items():
        parts[name] = (*parts.get(name, ()), c.matrix.data, c.matrix.indices, c.rhs, c.sign)
    return {
        name: [zlib.crc32(np.ascontiguousarray(a).data) for a in arrays] for name, arrays in parts.items()
    }
