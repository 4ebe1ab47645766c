"""The report of one run."""

from __future__ import annotations

import warnings
from collections import Counter
from pathlib import PurePath

from clearwatt import Market, Result
from clearwatt.api import registry
from clearwatt_report._chart import Chart
from clearwatt_report._drawing.rendering import render_chart
from clearwatt_report._page import Page, not_drawn, render_page
from clearwatt_report.hooks import ChartSource


def report(market: Market, result: Result) -> bytes:
    charts, failures = charts_of(market, result)
    figures = {f"objective ({result.sense})": result.objective} if result.objective is not None else {}
    page = Page(
        _title(market),
        result.status.replace("_", " "),
        good=result.solved,
        figures={**figures, **({"gap": f"{result.gap:.3%}"} if result.gap else {}), **result.values},
        notes=result.notes,
        warnings=(*result.warnings, *failures),
        charts=charts,
        tables=result.tables,
    )
    return render_page(page).encode(errors="replace")


def result_charts(market: Market, result: Result) -> list[Chart]:
    """The charts of the result's report, in order. A source of charts that fails gives a warning."""
    charts, failures = charts_of(market, result)
    for failure in failures:
        warnings.warn(failure, stacklevel=2)
    return [chart for some in charts.values() for chart in some]


def pictures(market: Market, result: Result) -> dict[str, str]:
    """Each chart as SVG by its title, which is numbered where it repeats."""
    seen: Counter[str] = Counter()
    drawn = {}
    for chart in result_charts(market, result):
        seen[chart.title] += 1
        drawn[chart.title + f" ({seen[chart.title]})" * (seen[chart.title] > 1)] = render_chart(chart)
    return drawn


def charts_of(market: Market, result: Result) -> tuple[dict[str, list[Chart]], list[str]]:
    """The charts under each heading, and a message for each source that failed."""
    charts: dict[str, list[Chart]] = {}
    failures, inputs = [], None
    for source in _sources(market) if result.solved else ():
        try:
            inputs = inputs or market.inputs()
            for chart in source.charts(inputs, result):
                charts.setdefault(source.name, []).append(chart)
        except Exception as error:
            failures.append(not_drawn(source.name, error))
    return charts, failures


def _sources(market: Market) -> list[ChartSource]:
    order = [None, *(section.name for section in market.document.sections)]
    sources = [source for source in registry().items("clearwatt_charts") if source.section in order]
    return sorted(
        sources, key=lambda source: (market.document.method not in source.leads, order.index(source.section))
    )


def _title(market: Market) -> str:
    file = market.paths[0] if market.paths else PurePath(market.snapshot().root)
    return (file.parent.name if file.stem == "market" else "") or file.stem
