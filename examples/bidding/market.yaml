# One hour, five units. What should U1 bid? The data are those of Kostarelou's table 4-1.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv

auction: {pricing: marginal_unit}
commitment:

bidding:
  unit: U1
  cost: 50
  price_cap: 150

method: bid
