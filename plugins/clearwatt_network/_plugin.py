"""DC power flow, line limits and nodal prices."""

from clearwatt.hooks import Check, Section, Strategy, hookimpl
from clearwatt_auction.hooks import Places, PricingRule
from clearwatt_report.hooks import ChartSource


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_network._section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_strategies() -> list[Strategy]:
    from clearwatt_network._shift_factors import with_shift_factors

    return [Strategy("shift_factors", "network", with_shift_factors, "outer")]


@hookimpl
def clearwatt_checks() -> list[Check]:
    from clearwatt_network._verification import check_flows

    return [Check("power_flow", "network", check_flows)]


@hookimpl
def clearwatt_pricing_rules() -> list[PricingRule]:
    from clearwatt_auction.api import marginal_rule

    return [marginal_rule("nodal", "A marginal price at each bus.", "bus")]


@hookimpl
def clearwatt_places() -> list[Places]:
    from clearwatt_network._topologies import lasting_islands

    return [Places("bus", "network", "nodal", lasting_islands, lossless=True)]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    from clearwatt_network._charts import charts

    return [ChartSource("Network", "network", charts)]
