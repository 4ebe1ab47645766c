# A market that clears by itself at every gate.
#   clearwatt serve . --dir run
# Participants drop bid files in run/inbox/OWNER/, and find their awards in run/outbox/OWNER/. Try:
#   mkdir -p run/inbox/northpower && cp sample_bids.csv run/inbox/northpower/
data:
  units: units.csv      # `owner` is the inbox folder that may bid for the unit
  demand: demand.csv

auction:
  shortage_price: 4000  # so that missing bids cannot stop a gate

schedule:
  every: 1h             # try 10s, with a gate_closure of 0s, to watch it work
  gate_closure: 30min
  timezone: UTC
  price_floor: -500     # a step outside these is refused at receipt
  price_cap: 4000
  public_dispatch: false  # everyone sees prices and totals, and only its owner a unit's output
