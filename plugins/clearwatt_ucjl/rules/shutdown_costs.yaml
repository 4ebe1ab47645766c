# The cost of each stop.
data:
  shutdown_costs: {file: shutdown_costs.csv, index: unit}

expressions:
  unit_cost: {add: "default(shutdown_costs.cost, 0) * shutdown"}
