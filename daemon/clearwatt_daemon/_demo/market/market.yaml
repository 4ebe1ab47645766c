# The market of `clearwatt demo`. Bids and demand are dropped into inbox/ while it runs.
data:
  units: units.csv

auction:
  pricing: uniform
  shortage_price: 4000

schedule:
  every: 1h
  gate_closure: 30min
  timezone: UTC
  price_floor: -500
  price_cap: 3000
  quiet_time: 200ms
