"""Bids, demand, prices and settlement."""

from clearwatt.hooks import Check, Extension, FileCheck, RowGenerator, Section, Strategy, hookimpl
from clearwatt_auction import hooks
from clearwatt_auction.hooks import PricingRule
from clearwatt_report.hooks import ChartSource


@hookimpl
def clearwatt_hook_specs() -> list[object]:
    return [hooks._Hooks]


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_auction._section import section

    return [section()]


@hookimpl
def clearwatt_extensions() -> list[Extension]:
    from clearwatt_auction._blocks.search import refuse_other_methods
    from clearwatt_auction._pricing.choice import refuse_unfit_rule

    return [
        Extension("pricing_fits", refuse_unfit_rule, section="auction"),
        Extension("blocks_fit", refuse_other_methods, section="auction"),
    ]


@hookimpl
def clearwatt_strategies() -> list[Strategy]:
    from clearwatt_auction._blocks.search import without_losing_blocks
    from clearwatt_auction._curves.search import over_curves
    from clearwatt_auction._slopes.search import with_exact_slopes, with_slopes_held
    from clearwatt_auction._stakes import with_stakes
    from clearwatt_auction._storage.modes import with_modes_last

    # Within a layer, a later name wraps an earlier one.
    return [
        Strategy("curves", "auction", over_curves),
        Strategy("exact_slopes", "auction", with_exact_slopes),
        Strategy("storage_modes", "auction", with_modes_last),
        Strategy("stakes", "auction", with_stakes, "outer"),
        Strategy("without_losing_blocks", "auction", without_losing_blocks, "outer"),
        Strategy("without_moving_slopes", "auction", with_slopes_held, "outer"),
    ]


@hookimpl
def clearwatt_row_generators() -> list[RowGenerator]:
    from clearwatt_auction._slopes.fit import refuse_linear_uses

    return [RowGenerator("sloped_steps", "auction", refuse_linear_uses)]


@hookimpl
def clearwatt_checks() -> list[Check]:
    from clearwatt_auction._checks.verify import verify_auction

    return [Check("auction", "auction", verify_auction)]


@hookimpl
def clearwatt_file_checks() -> list[FileCheck]:
    from clearwatt_auction._bid_files import check_bid_file

    return [FileCheck("bids", "auction", check_bid_file)]


@hookimpl
def clearwatt_pricing_rules() -> list[PricingRule]:
    from clearwatt_auction._pricing import (
        commitment_duals,
        highest_accepted,
        marginal_unit,
        pay_as_bid,
        relaxed,
    )
    from clearwatt_auction._pricing.marginal import UNIFORM

    others = pay_as_bid, highest_accepted, marginal_unit, commitment_duals, relaxed
    return [UNIFORM, *(rule.RULE for rule in others)]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    from clearwatt_auction._storage.charts import charts

    return [ChartSource("Storage", "auction", charts)]
