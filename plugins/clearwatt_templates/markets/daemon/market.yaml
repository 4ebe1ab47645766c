# A market that clears by itself at every gate.
#   clearwatt serve . --dir live
# Participants drop bid files in live/inbox/OWNER/, and results appear in live/results/. Try:
#   cp sample_bids.csv live/inbox/northpower/
data:
  units: units.csv      # `owner` is the inbox folder that may bid for the unit
  demand: demand.csv

auction:
  shortage_price: 4000  # so that missing bids cannot stop a gate

schedule:
  every: 1h             # try 10s, with a gate_closure of 0s, to watch it work
  gate_closure: 30min
  timezone: UTC
