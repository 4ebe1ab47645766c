"""The hooks through which other plugins add places, products, pricing rules and payments to the auction."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from clearwatt.hooks import Trait, hookspec

if TYPE_CHECKING:
    from clearwatt.api import Floats, Indices, Inputs, Problem, Settings
    from clearwatt_auction._clearing import Clearing
    from clearwatt_auction._pricing.prices import Prices

__all__ = [
    "KEEPS_MERIT_ORDER",
    "KEEPS_PRICES",
    "MARGINAL",
    "PAYS_PUBLISHED_PRICES",
    "TAKES_ANY_STEP",
    "Places",
    "PricingRule",
    "Product",
    "SettlementStep",
]

KEEPS_MERIT_ORDER = Trait(
    "keeps the merit order",
    "It gives no reason to take a dearer step before a cheaper one at the same place.",
)
TAKES_ANY_STEP = Trait(
    "takes any step", "It never refuses a market for a step of energy that is well formed."
)
KEEPS_PRICES = Trait("keeps prices", "The settlement step adds payments, and changes no price.")
MARGINAL = Trait("marginal", "The pricing rule's prices accept the steps below them, and reject those above.")
PAYS_PUBLISHED_PRICES = Trait(
    "pays published prices", "The pricing rule settles energy at the prices in `prices`, and adds no payment."
)


@dataclass(frozen=True)
class Places:
    """Where the auction balances and prices while a section is on. With none, all is at one place.

    The section makes the set `name`, gives `units`, `demand` and `contracts` a column of that name, and
    replaces the constraint `balance` by one over that set and the periods.
    """

    name: str
    section: str
    rule: str
    """The pricing rule that gives each place its marginal price, as `marginal_rule` makes one."""
    islands: Callable[[Inputs], Indices] | None = None
    """For each place, the number of the group that it can trade with. By default all are one group."""
    lossless: bool = False
    """Whether all that is supplied reaches demand. If not, the section checks the balance itself."""


@dataclass(frozen=True)
class Product:
    """A value of `bids.product`. Its section's mathematics adds the steps that it buys to `is_traded`."""

    name: str
    section: str
    price: Callable[[Clearing, Prices, str], Floats | None] | None = None
    """Given energy's prices and the product's name, its price by period, or by place and period.

    With None, no price is published and each step is paid as bid.
    """
    item: str | None = None
    """Its item in the statement: by default, its name."""
    paid_as_bid: Callable[[Inputs], bool] | None = None
    """Whether steps are paid their own prices, though a price is published."""
    names: Callable[[Settings], Iterable[str]] | None = None
    """Where the market file names the products, their names in the section's settings.

    `name` is then the key of the section under which they stand.
    """
    traits: tuple[Trait, ...] = ()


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
    traits: tuple[Trait, ...] = ()


@dataclass(frozen=True)
class SettlementStep:
    """Runs after the pricing rule and after the products are priced, to add payments."""

    name: str
    section: str
    apply: Callable[[Clearing, Prices], Prices]
    traits: tuple[Trait, ...] = ()
    netted_items: tuple[str, ...] = ()
    """The items of its payments that count towards what a unit gains or loses against its bids."""


class _Hooks:
    @hookspec
    def clearwatt_places(self) -> Iterable[Places]:
        """Kinds of place at which the auction can balance and price."""
        raise NotImplementedError

    @hookspec
    def clearwatt_products(self) -> Iterable[Product]:
        """What can be bid for, besides energy."""
        raise NotImplementedError

    @hookspec
    def clearwatt_pricing_rules(self) -> Iterable[PricingRule]:
        """Ways to price the auction."""
        raise NotImplementedError

    @hookspec
    def clearwatt_settlement_steps(self) -> Iterable[SettlementStep]:
        """Additions to prices and settlement. They run in the order of their sections."""
        raise NotImplementedError
