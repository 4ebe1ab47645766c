# A lossless DC power flow. `susceptance` is 1 / reactance, and `is_reference` marks one bus in each island.
# `line_in_service`, `line_limit_mw`, `dc_line_min_mw` and `dc_line_max_mw` are data by period: that of `lines`
# and `dc_lines`, as `line_limits` and `dc_line_limits` change it.

parameters:
  shifted_mw:
    value: susceptance * network.base_mva * lines.phase_shift_deg * 0.017453292519943295
    measured_in: MW
    description: What a line's phase shifter takes from its flow.

variables:
  angle:
    over: [bus, period]
    where: not is_reference
    description: A bus's voltage angle in radians, times `network.base_mva`. It is zero at a reference bus.
  flow:
    over: [line, period]
    measured_in: MW
    description: What a line carries from its `from_bus` to its `to_bus`.
  dc_flow:
    over: [dc_line, period]
    min: dc_line_min_mw
    max: dc_line_max_mw
    measured_in: MW
    description: What a DC line is set to carry from its `from_bus` to its `to_bus`.
  overload:
    over: [line, period]
    min: 0
    where: defined(network.overload_price)
    measured_in: MW
    description: By how much a flow exceeds the line's limit.

expressions:
  net_injection:
    expression: >-
      sum(injection, by=units.bus) - sum(served, by=[demand.bus, demand.period])
      + sum(dc_flow, by=dc_lines.to_bus) - sum(dc_flow, by=dc_lines.from_bus)
    measured_in: MW
    description: What a bus puts into its lines.
  system_cost:
    add: period_hours * sum(overload * default(network.overload_price, 0), over=line)

constraints:
  balance:
    expression: net_injection == sum(flow, by=lines.from_bus) - sum(flow, by=lines.to_bus)
    requirement: true
    measured_in: MW
    description: Supply meets demand at every bus.
  flow_follows_angles:
    expression: >-
      flow == line_in_service * (susceptance * (angle[lines.from_bus] - angle[lines.to_bus]) - shifted_mw)
    description: Power divides among the parallel paths in service, according to their reactances.
  line_limit:
    expression: -line_limit_mw - overload <= flow <= line_limit_mw + overload
    requirement: true
    measured_in: MW
    description: A line carries no more than its limit, in either direction.
