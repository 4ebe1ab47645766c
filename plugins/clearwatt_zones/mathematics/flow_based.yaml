# Flow-based coupling. `is_flow_based` marks the zones that trade over the critical lines.

when: count(critical_line) > 0

variables:
  grid_export:
    over: [zone, period]
    where: is_flow_based
    measured_in: MW
    description: A zone's net export, apart from what its interconnectors carry.

expressions:
  zone_surplus:
    add: -grid_export
  critical_flow:
    expression: sum(default(zone_factors.factor, 0) * grid_export, over=zone)
    measured_in: MW
    description: What trade between zones puts on a critical line.

constraints:
  exports_cancel:
    expression: sum(grid_export, over=zone) == 0
    measured_in: MW
    description: What some zones export, the others import.
  critical_line_limit:
    expression: critical_flow <= critical_lines.margin_mw
    requirement: true
    measured_in: MW
    description: A critical line stays within its margin.
