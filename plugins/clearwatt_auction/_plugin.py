"""Bids, demand, prices and settlement."""

from clearwatt.hooks import Extension, FileCheck, Section, hookimpl
from clearwatt_auction import hooks
from clearwatt_auction.hooks import PricingRule


@hookimpl
def clearwatt_hook_specs() -> list[object]:
    return [hooks._Hooks]


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_auction._section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_extensions() -> list[Extension]:
    from clearwatt_auction._pricing.choice import refuse_unfit_rule

    return [Extension("pricing_fits", refuse_unfit_rule)]


@hookimpl
def clearwatt_file_checks() -> list[FileCheck]:
    from clearwatt_auction._bid_files import check_bid_file

    return [FileCheck("bids", "auction", check_bid_file)]


@hookimpl
def clearwatt_pricing_rules() -> list[PricingRule]:
    from clearwatt_auction._pricing import highest_accepted, marginal_unit, pay_as_bid, uniform

    return [uniform.RULE, pay_as_bid.RULE, highest_accepted.RULE, marginal_unit.RULE]
