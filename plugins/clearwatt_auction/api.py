"""What a plugin needs in order to build on the auction, beyond `clearwatt_auction.hooks`."""

from clearwatt_auction._clearing import Clearing, Steps
from clearwatt_auction._prepare import period_hours
from clearwatt_auction._pricing.choice import pricing_rule
from clearwatt_auction._pricing.fallback import fallback_prices
from clearwatt_auction._pricing.marginal import least_prices, money_weight, needs_money
from clearwatt_auction._pricing.prices import PRICE_DECIMALS, Prices
from clearwatt_auction._report import priced
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._settlement.money import Payment, decimal, to_cents, worth
from clearwatt_auction._standing import in_every_period

__all__ = [
    "PRICE_DECIMALS",
    "AuctionSettings",
    "Clearing",
    "Payment",
    "Prices",
    "Steps",
    "decimal",
    "fallback_prices",
    "in_every_period",
    "least_prices",
    "money_weight",
    "needs_money",
    "period_hours",
    "priced",
    "pricing_rule",
    "to_cents",
    "worth",
]
