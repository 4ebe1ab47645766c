"""Bidding zones, joined by interconnectors or by flow-based coupling."""

from clearwatt.hooks import Check, Section, Strategy, hookimpl
from clearwatt_auction.hooks import Places, PricingRule
from clearwatt_report.hooks import ChartSource


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_zones._section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_places() -> list[Places]:
    from clearwatt_zones._coupling import islands

    return [Places("zone", "zones", "zonal", islands)]


@hookimpl
def clearwatt_pricing_rules() -> list[PricingRule]:
    from clearwatt_zones._pricing import ZONAL

    return [ZONAL]


@hookimpl
def clearwatt_strategies() -> list[Strategy]:
    from clearwatt_zones._directions import with_directions_last, without_waste

    return [
        Strategy("zone_waste", "zones", without_waste),
        Strategy("zone_directions", "zones", with_directions_last, "outer"),
    ]


@hookimpl
def clearwatt_checks() -> list[Check]:
    from clearwatt_zones._checks.verify import verify_zones

    return [Check("zones", "zones", verify_zones)]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    from clearwatt_zones._charts import charts

    return [ChartSource("Zones", "zones", charts)]
