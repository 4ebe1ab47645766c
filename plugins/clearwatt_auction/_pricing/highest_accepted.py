"""The dearest accepted offer sets the price (Muratore, section 2)."""

from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.fallback import or_last_resort
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction.hooks import PAYS_PUBLISHED_PRICES, PricingRule


def _price(clearing: Clearing) -> Prices:
    return Prices.by_period(clearing, or_last_resort(clearing, clearing.dearest_accepted))


RULE = PricingRule(
    "highest_accepted",
    "The dearest accepted offer.",
    _price,
    traits=(SEPARATES_PERIODS, PAYS_PUBLISHED_PRICES),
)
