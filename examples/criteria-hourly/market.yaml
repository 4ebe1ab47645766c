# Clears each hour on cost, emissions and reliability:
#   clearwatt serve examples/criteria-hourly/market.yaml --dir hourly
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv

auction: {pricing: pay_as_bid, shortage_price: 3000}
schedule: {every: 1h, gate_closure: 30min}

criteria:
  # `bid_cost` has weight 1, so each of these weights is in money.
  emissions:
    minimize: period_hours * sum(units.co2 * output)
    weight: 40
  firm_energy:
    maximize: period_hours * sum(units.reliability * output)
    weight: 10
  reliability:
    maximize: sum(units.reliability * output) / sum(output)
    at_least: 0.9
