# Energy and three reserve products, bought together. Coal is the cheapest source of both.
data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv
  reserve_requirements: reserve_requirements.csv
auction:
reserves:
  products:
    fast: {direction: up, counts_for: [slow]}
    slow: {direction: up}
    down: {direction: down}
