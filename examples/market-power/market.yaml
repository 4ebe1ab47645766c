# Which units could gain by bidding above cost? Try `--set method=best_responses` too.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv

auction: {pricing: uniform}

bidding:
  price_cap: 120
  price_step: 1

method: market_power
