"""The report of one run."""

from __future__ import annotations

from pathlib import PurePath

from clearwatt import Market, Result
from clearwatt.api import registry
from clearwatt_report._chart import Chart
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
    return sorted(sources, key=lambda source: order.index(source.section))


def _title(market: Market) -> str:
    file = market.paths[0] if market.paths else PurePath(market.snapshot().root)
    return (file.parent.name if file.stem == "market" else "") or file.stem
