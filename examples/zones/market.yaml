# Three bidding zones: hydro in the north, wind on the coast, and most of the load in the south.
#   clearwatt run examples/zones
#   clearwatt serve examples/zones --dir zones-run
# Then copy inbox/operator to zones-run/inbox/, to cut a capacity. To see a gate every ten seconds, add
#   --set schedule.every=10s --set schedule.gate_closure=0s --set auction.period_length=10s
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv
  interconnectors: interconnectors.csv

auction: {period_length: 1h, shortage_price: 4000}
zones:

schedule: {every: 1d, gate_closure: 12h, timezone: Europe/Oslo, public_dispatch: false}
