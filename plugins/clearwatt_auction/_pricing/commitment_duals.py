"""The marginal price, and a price for each commitment (O'Neill and others; Kostarelou, section 4.5).

The dual of the row that fixes a unit's commitment is what brings its profit, as bid, to zero. It is
computed from that identity, since a solver's own duals depend on how the limits happen to be written.
"""

from dataclasses import replace

from clearwatt.api import tidy
from clearwatt.hooks import SEPARATES_PERIODS
from clearwatt_auction._clearing import Clearing
from clearwatt_auction._complex.gains import complex_gains
from clearwatt_auction._pricing.choice import marginal_objection, marginal_pricing
from clearwatt_auction._pricing.prices import Prices
from clearwatt_auction._settlement.commitment_costs import to_units, unrepaid_costs
from clearwatt_auction._settlement.make_whole import surplus
from clearwatt_auction.hooks import MARGINAL, PricingRule


def _price(clearing: Clearing) -> Prices:
    prices, steps, blocks = marginal_pricing(clearing, support_blocks=False), clearing.steps, clearing.blocks
    gains = clearing.by_unit(blocks, surplus(clearing, blocks, prices.paid_to_blocks(clearing)))
    gains += complex_gains(clearing, prices.paid)
    if clearing.inputs.has("commitment"):
        simple = steps.offers_energy & (clearing.complex_orders.of_step < 0)
        gains += clearing.by_unit(steps, surplus(clearing, steps, prices.paid) * simple)
    uplift = tidy(unrepaid_costs(clearing) - gains)
    return replace(prices.paying(*to_units(clearing, "commitment_dual", uplift)), uplift=uplift)


RULE = PricingRule(
    "commitment_duals",
    "The marginal price, plus payments from the duals of the commitments.",
    _price,
    marginal_objection,
    traits=(
        SEPARATES_PERIODS,
        MARGINAL,
    ),
)
