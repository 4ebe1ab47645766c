"""A cap on carbon, and pricing at the first rejected offer."""

from clearwatt.hooks import Check, Section, hookimpl
from clearwatt_auction.hooks import PricingRule

# Every command imports this module, so the modules that need pandas are imported inside the hooks.


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_carbon.section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_checks() -> list[Check]:
    from clearwatt_carbon.section import check_cap

    return [Check("carbon", "carbon", check_cap)]


@hookimpl
def clearwatt_pricing_rules() -> list[PricingRule]:
    from clearwatt_carbon.first_rejected import price

    return [PricingRule("first_rejected", "The cheapest offer that was not needed.", price)]
