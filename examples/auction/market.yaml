# Three hours of a day-ahead auction. Four plants sell, a smelter buys, and the rest of demand is fixed.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv

auction:
  pricing: uniform
  shortage_price: 4000
