"""One marginal price in each period."""

from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.marginal import marginal_prices, needs_one_balance
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction.hooks import PricingRule


def _price(clearing: Clearing) -> Prices:
    outcome = clearing.outcome
    return Prices.by_period(clearing, marginal_prices(clearing, outcome.fixed, outcome.solution.values)[0])


RULE = PricingRule("uniform", "The marginal price, with commitments fixed.", _price, needs_one_balance)
