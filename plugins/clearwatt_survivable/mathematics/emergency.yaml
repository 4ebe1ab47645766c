# What a line may carry after an outage. Unless the algorithm is `full`, the rows for outages are added only
# where a solution breaks them; full_line_outages.yaml and full_unit_outages.yaml write them out.

when: has_emergencies

variables:
  emergency_overload:
    over: [line, period]
    min: 0
    where: defined(network.overload_price)
    measured_in: MW
    description: By how much the worst outage takes a line beyond its emergency limit.

expressions:
  emergency_limit:
    expression: line_emergency_mw + emergency_overload
    measured_in: MW
    description: What a line may carry after an outage.
  system_cost:
    add: period_hours * sum(emergency_overload * default(network.overload_price, 0), over=line)
