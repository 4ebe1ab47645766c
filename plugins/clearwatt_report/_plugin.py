"""The HTML report of a run, and the charts in it."""

from clearwatt.hooks import Illustrator, Writer, hookimpl
from clearwatt_report import hooks


@hookimpl
def clearwatt_hook_specs() -> list[object]:
    return [hooks._Hooks]


@hookimpl
def clearwatt_writers() -> list[Writer]:
    from clearwatt_report._report import report

    return [Writer("report.html", report)]


@hookimpl
def clearwatt_illustrators() -> list[Illustrator]:
    from clearwatt_report._report import pictures

    return [Illustrator("report", pictures)]


@hookimpl
def clearwatt_charts() -> list[hooks.ChartSource]:
    from clearwatt_report import _model_charts
    from clearwatt_report._auction.charts import charts

    return [
        hooks.ChartSource("Auction", "auction", charts),
        hooks.ChartSource("Model", None, _model_charts.charts),
    ]
