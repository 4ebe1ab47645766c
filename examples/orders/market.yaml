# An exchange's orders over two hours: sloped steps, and two gas plants with complex orders.
# The peaker would lower the cost, but it would pull the price below what covers its fixed term.
data:
  bids: bids.csv
  complex_orders: complex_orders.csv
  demand: demand.csv

auction:
  sloped_steps: true
  complex_orders: true
solver: {gap: 0}
