"""Each step is settled at its own price."""

from dataclasses import replace

from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction._clearing import Clearing, joined
from clearwatt_auction._pricing.fallback import average, or_last_resort
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction.hooks import PricingRule


def _price(clearing: Clearing) -> Prices:
    """The period's price, which fixed demand pays, is the average price of the energy that was sold."""
    steps = joined(clearing.steps, clearing.blocks)
    sold = steps.accepted_mw * steps.offers_energy
    prices = or_last_resort(clearing, average(steps.period, sold, steps.price, len(clearing.periods)))
    return replace(Prices.by_period(clearing, prices), paid=clearing.steps.price, blocks_as_bid=True)


RULE = PricingRule("pay_as_bid", "Each step's own price.", _price, traits=(SEPARATES_PERIODS,))
