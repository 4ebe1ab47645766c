# Three buses, priced bus by bus, with a dispatch that survives the loss of any one line.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv
  lines: lines.csv

auction:
network:
survivability:
  line_outages: all
  # unit_outages: all      # also buy capacity to survive the loss of any unit
  # reserve_margin: 0.05
