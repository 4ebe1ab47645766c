# A link's `marginal_cost`, which a flow against its direction earns.
data:
  link_costs: {file: link_costs.csv, index: [dc_line, period]}
expressions:
  system_cost:
    add: period_hours * sum(default(link_costs.cost, 0) * dc_flow, over=dc_line)
