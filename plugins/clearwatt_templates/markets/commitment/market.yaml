# Units with minimum outputs, start-up costs and minimum times, over six hours.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv

auction:
  pricing: uniform      # or marginal_unit, commitment_duals, relaxed, ...
  shortage_price: 4000

commitment:             # switches on the columns of units.csv after `max_mw`

solver: {gap: 1.0e-4, time_limit: 1min}
