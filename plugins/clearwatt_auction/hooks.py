"""The hooks through which other plugins add pricing rules and payments to the auction."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from clearwatt.hooks import hookspec

if TYPE_CHECKING:
    from clearwatt.api import Problem
    from clearwatt_auction._clearing import Clearing
    from clearwatt_auction._pricing.prices import Prices

__all__ = ["PricingRule", "SettlementStep"]


@dataclass(frozen=True)
class PricingRule:
    """A value of `auction.pricing`."""

    name: str
    summary: str
    price: Callable[[Clearing], Prices]
    objection: Callable[[Problem], str | None] | None = None
    """Why the rule cannot price this market, or None if it can. It is asked before solving."""
    default_with: str | None = None
    """A section whose presence makes this rule the default."""


@dataclass(frozen=True)
class SettlementStep:
    """Runs after the pricing rule, to price further products or to add payments."""

    name: str
    section: str
    apply: Callable[[Clearing, Prices], Prices]


class _Hooks:
    @hookspec
    def clearwatt_pricing_rules(self) -> Iterable[PricingRule]:
        """Ways to price the auction."""
        raise NotImplementedError

    @hookspec
    def clearwatt_settlement_steps(self) -> Iterable[SettlementStep]:
        """Additions to prices and settlement. They run in the order of their sections."""
        raise NotImplementedError
