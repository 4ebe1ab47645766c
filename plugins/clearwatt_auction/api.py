"""What a plugin needs in order to build on the auction, beyond `clearwatt_auction.hooks`."""

from clearwatt_auction._checks.money import awarded_costs
from clearwatt_auction._checks.prices import price_faults
from clearwatt_auction._checks.view import ResultView, each, slack, summed_by
from clearwatt_auction._clearing import Clearing, Steps
from clearwatt_auction._other_rules import has_only_standard_rules, is_changed, keeps_prices, limited_mw
from clearwatt_auction._places import PlaceMap, places_of
from clearwatt_auction._prepare import period_hours
from clearwatt_auction._pricing.choice import pricing_rule
from clearwatt_auction._pricing.demand_terms import DemandTerm, rows_by_cell
from clearwatt_auction._pricing.fallback import fallback_prices
from clearwatt_auction._pricing.marginal import least_prices, marginal_rule, needs_money
from clearwatt_auction._pricing.price_choice import money_weight
from clearwatt_auction._pricing.prices import PRICE_DECIMALS, Prices
from clearwatt_auction._pricing.shadows import shadow_prices
from clearwatt_auction._report import priced
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._settlement.money import Payment, decimal, to_cents, worth
from clearwatt_auction._settlement.parties import FIXED_DEMAND, OPERATOR
from clearwatt_auction._slopes.table import prices_at
from clearwatt_auction._standing import in_every_period
from clearwatt_auction._tables import PERIOD as PERIOD_COLUMN

__all__ = [
    "FIXED_DEMAND",
    "OPERATOR",
    "PERIOD_COLUMN",
    "PRICE_DECIMALS",
    "AuctionSettings",
    "Clearing",
    "DemandTerm",
    "Payment",
    "PlaceMap",
    "Prices",
    "ResultView",
    "Steps",
    "awarded_costs",
    "decimal",
    "each",
    "fallback_prices",
    "has_only_standard_rules",
    "in_every_period",
    "is_changed",
    "keeps_prices",
    "least_prices",
    "limited_mw",
    "marginal_rule",
    "money_weight",
    "needs_money",
    "period_hours",
    "places_of",
    "price_faults",
    "priced",
    "prices_at",
    "pricing_rule",
    "rows_by_cell",
    "shadow_prices",
    "slack",
    "summed_by",
    "to_cents",
    "worth",
]
