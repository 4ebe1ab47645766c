"""Ratio criteria, feasible selections, Pareto fronts and sensitivity."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any

from clearwatt.hooks import Extension, Method, Section, Strategy, hookimpl


def _late(module: str, function: str) -> Callable[..., Any]:
    """A function that is imported when it is first called, since most runs never call it."""
    return lambda *arguments: getattr(import_module(f"{__package__}.{module}"), function)(*arguments)


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_multicriteria._settings import SECTIONS

    return SECTIONS


@hookimpl
def clearwatt_methods() -> list[Method]:
    return [
        Method("feasible", "Every feasible selection, best first.", _late("_feasible", "feasible")),
    ]


@hookimpl
def clearwatt_extensions() -> list[Extension]:
    from clearwatt_multicriteria._extension import extend, report

    return [Extension("ratios_and_scaling", extend, report)]


@hookimpl
def clearwatt_strategies() -> list[Strategy]:
    from clearwatt_multicriteria._ratios.search import search_with_ratios

    return [Strategy("ratios", None, search_with_ratios, "outer")]
