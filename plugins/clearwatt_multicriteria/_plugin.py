"""Ratio criteria, feasible selections, Pareto fronts and sensitivity."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any

from clearwatt.hooks import SEPARATES_PERIODS, Extension, Method, Section, Strategy, hookimpl
from clearwatt_report.hooks import ChartSource


def _late(module: str, function: str) -> Callable[..., Any]:
    """A function that is imported when it is first called, since most runs never call it."""
    return lambda *arguments: getattr(import_module(f"{__package__}.{module}"), function)(*arguments)


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_multicriteria._settings import SECTIONS

    return SECTIONS


@hookimpl
def clearwatt_methods() -> list[Method]:
    methods = (
        ("feasible", "_feasible", "Every feasible selection, best first."),
        ("pareto", "_pareto.method", "The solutions that no other beats on every weighted criterion."),
        (
            "sensitivity",
            "_sensitivity.method",
            "How far each weight, limit and mark can move before the choice changes.",
        ),
    )
    return [
        Method(name, summary, _late(module, "run"), check=_late(module, "check"))
        for name, module, summary in methods
    ]


@hookimpl
def clearwatt_extensions() -> list[Extension]:
    from clearwatt_multicriteria._extension import extend, report

    return [Extension("ratios_and_scaling", extend, report, traits=(SEPARATES_PERIODS,))]


@hookimpl
def clearwatt_strategies() -> list[Strategy]:
    from clearwatt_multicriteria._ratios.search import search_with_ratios

    # It acts only on ratios, and a ratio links the periods in the model itself.
    return [Strategy("ratios", None, search_with_ratios, "outer", (SEPARATES_PERIODS,))]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    return [ChartSource("Criteria", None, _late("_charts", "charts"))]
