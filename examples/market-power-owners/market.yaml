# One firm owns both cheap units. Compare `--set bidding.by=unit`.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv

auction:

bidding:
  by: owner
  price_cap: 100

method: market_power
