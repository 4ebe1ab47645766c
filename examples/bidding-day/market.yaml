# A day of 24 hours. The best of 9 prices in each hour for Gas1, proved, beside its usual bid of 55.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv

auction: {pricing: uniform}
commitment:

bidding:
  unit: Gas1
  cost: 45
  price_cap: 85
  price_step: 5

method: bid
