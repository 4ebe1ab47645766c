"""Strategic bidding: a generator's best bids, a market-power screen, and best responses in turn."""

from importlib import import_module

from clearwatt.hooks import Method, Section, hookimpl
from clearwatt_report.hooks import ChartSource


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_bidding._section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_methods() -> list[Method]:
    return [
        _method("bid", "The bids that earn one unit, or one owner, the most.", "_best_bids"),
        _method(
            "market_power", "What each bidder with a known cost could gain by its bids.", "_market_power"
        ),
        _method("best_responses", "Several bidders take turns to choose their best bids.", "_best_responses"),
    ]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    from clearwatt_bidding._charts import charts

    return [ChartSource("Bidding", "bidding", charts, leads=("bid", "market_power", "best_responses"))]


def _method(name: str, summary: str, module: str) -> Method:
    """The module, with its `run` and `check`, is imported only if the method is used."""
    path = f"clearwatt_bidding.{module}"
    return Method(
        name,
        summary,
        lambda market: import_module(path).run(market),
        check=lambda market: import_module(path).check(market),
    )
