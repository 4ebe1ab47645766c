# No-load costs that vary by period, or are negative. `extra_cost` is per hour, on top of `units.no_load_cost`.
data:
  running_costs: {file: running_costs.csv, index: [unit, period]}

expressions:
  no_load_cost: {add: "period_hours * default(running_costs.extra_cost, 0) * online"}
