# An invented week of hours. The wind's offer changes every hour, and the other offers stand.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv

auction:
  shortage_price: 3000

criteria:
  emissions:
    minimize: sum(units.co2 * output)
    description: Tonnes of carbon dioxide. It is only reported, until a variant gives it a weight.
