# Energy, availability and reserve, bought together so that any one line or supplier may be lost.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv
  lines: lines.csv
  contracts: contracts.csv
auction:
  pricing: highest_accepted
network:
survivability:
  line_outages: all
  unit_outages: all
  reserve_margin: 0.05
  shielded_mw: 240
  transmission_price: 1.5
  investment_signals: true
solver:
  gap: 0
