"""Clears an OMIE day with iberian-day-ahead-market-simulator and HiGHS, and prints its prices as JSON.

usage: iberian_day.py CAB DET CAPACITIES FRENCH_PRICES
"""

import json
import sys

import pandas as pd
from iberian_day_ahead_market_simulator.clearing_process import run_iberian_day_ahead_market_simulator

cab, det, capacities, french = sys.argv[1:]
results = run_iberian_day_ahead_market_simulator(
    det,
    cab,
    capacities,
    pd.read_csv(french).rename(columns={"period": "int_period", "price": "float_price_fr"}),
    spain_as_default_bidding_zone=True,
    solver_factory_type="highs",
)
names = {"int_period": "period", "cat_bidding_zone": "zone", "float_cleared_price": "price"}
print(json.dumps(results["clearing_prices"].rename(columns=names)[list(names.values())].to_dict("records")))
