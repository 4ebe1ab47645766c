# A day in six periods of four hours. Midday sun pushes the gas unit off, and coal is derated at night.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv
  unit_limits: unit_limits.csv
  startup_costs: startup_costs.csv
  spinning_reserve: spinning_reserve.csv

auction: {period_length: 4h}
commitment:
