# Three buses in a triangle. The direct line from the cheap unit to the city is the bottleneck.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv
  lines: lines.csv
auction:
network:
