"""Pricing at the first rejected offer."""

import numpy as np

from clearwatt_auction.api import Clearing, Prices


def price(clearing: Clearing) -> Prices:
    """The cheapest wholly rejected offer that is no cheaper than every accepted one, if there is one."""
    steps, dearest = clearing.steps, clearing.dearest_accepted
    rejected = steps.offers_energy & (steps.accepted_mw == 0) & (steps.mw > 0)
    first = steps.extreme(rejected & ~(steps.price < dearest[steps.period]), len(dearest), dearest=False)
    return Prices.by_period(clearing, np.fmax(dearest, first))
