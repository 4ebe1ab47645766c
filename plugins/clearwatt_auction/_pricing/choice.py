"""Finds a market's pricing rule, and refuses one that cannot price it."""

from __future__ import annotations

from clearwatt import InputError
from clearwatt.api import Inputs, Problem, registry
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction.hooks import PricingRule

_HOOK = "clearwatt_pricing_rules"


def pricing_rule(inputs: Inputs) -> PricingRule:
    defaults = (rule.name for rule in registry().items(_HOOK) if inputs.has(rule.default_with))
    name = inputs.settings(AuctionSettings).pricing or next(defaults, "uniform")
    rule: PricingRule = registry().find(_HOOK, name, "pricing rule", inputs.position("auction.pricing"))
    return rule


def refuse_unfit_rule(problem: Problem) -> None:
    if not problem.inputs.has("auction"):
        return
    rule = pricing_rule(problem.inputs)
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
