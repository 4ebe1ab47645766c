# A battery with no bids, so the operator schedules it: it charges on cheap sun and gives it back at night.
data:
  bids: bids.csv
  demand: demand.csv
  storage: storage.csv

auction:
