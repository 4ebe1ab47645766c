"""Kostarelou's three rules (section 3.2), applied to steps. A contract is a step at price zero."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from clearwatt.api import Floats
from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction._clearing import Clearing, chosen, joined
from clearwatt_auction._other_rules import ratings
from clearwatt_auction._pricing.fallback import first_known, or_last_resort
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction.hooks import PAYS_PUBLISHED_PRICES, PricingRule

_RESIDUE_MW = 1e-6


def _price(clearing: Clearing) -> Prices:
    contracts = replace(clearing.contracts, price=np.zeros_like(clearing.contracts.price))
    offers, count = (
        joined(chosen(clearing.steps_at_margin, clearing.steps.offers_energy), contracts),
        len(clearing.periods),
    )
    cell = offers.unit, offers.period
    output = clearing.outcome.value("output", "unit", "period")
    least, most = np.zeros(output.shape), ratings(clearing.inputs)
    if clearing.inputs.has("commitment"):
        least, most = (
            clearing.outcome.value(f"operating.{end}", "unit", "period") for end in ("floor", "rating")
        )
    at_minimum = (output > _RESIDUE_MW) & (output <= least + _RESIDUE_MW)
    at_maximum = output >= most - _RESIDUE_MW
    taken = offers.accepted_mw > _RESIDUE_MW
    has_room = (offers.accepted_mw < offers.mw - _RESIDUE_MW) & ~at_maximum[cell]

    def by_unit(extreme: np.ufunc, among: np.typing.NDArray[np.bool_]) -> Floats:
        prices = np.full(output.shape, np.nan)
        extreme.at(prices, (offers.unit[among], offers.period[among]), offers.price[among])
        return prices

    between_limits = offers.extreme(taken & has_room & ~at_minimum[cell], count, dearest=True)
    next_mw = first_known(by_unit(np.fmin, has_room), by_unit(np.fmax, taken))
    cheapest_at_minimum = np.fmin.reduce(np.where(at_minimum, next_mw, np.nan), axis=0, initial=np.nan)
    prices = first_known(between_limits, cheapest_at_minimum, clearing.dearest_accepted)
    return Prices.by_period(clearing, or_last_resort(clearing, prices))


RULE = PricingRule(
    "marginal_unit",
    "The offer of the unit that would give the next MW.",
    _price,
    traits=(SEPARATES_PERIODS, PAYS_PUBLISHED_PRICES),
)
