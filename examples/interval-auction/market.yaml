# An operator must publish one dispatch, though the value of a tonne and the emission rates are uncertain.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv

auction:

criteria:
  emissions: {minimize: period_hours * sum(units.co2 * output), weight: [10, 60]}

method: interval
interval: {publish: true}
