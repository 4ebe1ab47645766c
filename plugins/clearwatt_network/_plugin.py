"""DC power flow, line limits and nodal prices."""

from clearwatt.hooks import Check, Section, hookimpl
from clearwatt_auction.hooks import PricingRule
from clearwatt_report.hooks import ChartSource


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_network._section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_checks() -> list[Check]:
    from clearwatt_network._verification import check_flows

    return [Check("power_flow", "network", check_flows)]


@hookimpl
def clearwatt_pricing_rules() -> list[PricingRule]:
    from clearwatt_network._nodal import RULE

    return [RULE]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    from clearwatt_network._charts import charts

    return [ChartSource("Network", "network", charts)]
