# The bids that earn one generator the most, against its rivals' bids.
data:
  units: units.csv
  bids: bids.csv        # the rivals' bids
  demand: demand.csv

auction:
  pricing: marginal_unit
commitment:

bidding:
  unit: ours
  cost: 40              # per MWh, and the lowest bid
  price_cap: 100
  price_step: 1
method: bid
