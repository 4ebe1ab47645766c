"""Each step is settled at its own price."""

from dataclasses import replace

import numpy as np

from clearwatt_auction._clearing import Clearing
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction.hooks import PricingRule


def _price(clearing: Clearing) -> Prices:
    """The period's price, which fixed demand pays, is the average price of the energy that was sold."""
    steps, periods = clearing.steps, len(clearing.periods)
    sold = np.where(steps.offers_energy, steps.accepted_mw, 0.0)
    volume, value = (
        np.bincount(steps.period, sold, periods),
        np.bincount(steps.period, sold * steps.price, periods),
    )
    average = np.divide(value, volume, out=np.full(periods, np.nan), where=volume > 0)
    return replace(Prices.by_period(clearing, average), paid=steps.price)


RULE = PricingRule("pay_as_bid", "Each step's own price.", _price)
