"""Finds a market's pricing rule, and refuses one that cannot price it."""

from __future__ import annotations

from clearwatt import InputError
from clearwatt.api import Inputs, Problem, registry
from clearwatt_auction._blocks.conditional import has_conditional_orders
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._places import places_of
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._slopes.costs import with_flat_steps
from clearwatt_auction._storage.modes import with_modes_free
from clearwatt_auction.hooks import MARGINAL, PricingRule

_HOOK = "clearwatt_pricing_rules"


def pricing_rule(inputs: Inputs) -> PricingRule:
    """The rule that `auction.pricing` names, or else the default for this market."""
    defaults = (rule.name for rule in registry().items(_HOOK) if inputs.has(rule.default_with))
    name = inputs.settings(AuctionSettings).pricing or next(defaults, places_of(inputs).rule)
    rule: PricingRule = registry().find(_HOOK, name, "pricing rule", inputs.position("auction.pricing"))
    return rule


def has_marginal_rule(inputs: Inputs) -> bool:
    """Whether the market is settled at the marginal prices of its places."""
    return pricing_rule(inputs).name == places_of(inputs).rule


def own_marginal_rule(inputs: Inputs) -> PricingRule:
    """The rule that gives this market's marginal prices, on which other rules build."""
    rule: PricingRule = registry().find(_HOOK, places_of(inputs).rule, "pricing rule")
    return rule


def marginal_objection(problem: Problem) -> str | None:
    objection = own_marginal_rule(problem.inputs).objection
    return objection(problem) if objection else None


def marginal_pricing(clearing: Clearing, *, support_blocks: bool) -> Prices:
    """Marginal prices, from among those that suit the stores and, if asked, the accepted blocks."""
    suited = Clearing(with_modes_free(with_flat_steps(clearing.outcome)), supports_blocks=support_blocks)
    is_same = suited.outcome is clearing.outcome and not (
        support_blocks and has_conditional_orders(clearing.inputs)
    )
    return own_marginal_rule(clearing.inputs).price(clearing if is_same else suited)


def refuse_unfit_rule(problem: Problem) -> None:
    rule = pricing_rule(problem.inputs)
    is_marginal = MARGINAL in rule.traits or rule.objection is marginal_objection
    if problem.inputs.settings(AuctionSettings).price_choice != "least" and not is_marginal:
        raise InputError(
            f"`price_choice` chooses among marginal prices, and `{rule.name}` pricing has none",
            problem.inputs.position("auction.price_choice"),
            "remove it, or remove `auction.pricing`",
        )
    if rule.objection and (reason := rule.objection(problem)):
        fit = [
            f"`{other.name}`"
            for other in registry().items(_HOOK)
            if not (other.objection and other.objection(problem))
        ]
        raise InputError(
            f"`{rule.name}` pricing cannot be used: {reason}",
            problem.inputs.position("auction.pricing"),
            f"set `auction.pricing` to one of {', '.join(fit)}",
        )
