# A re-dispatch, with its own power flow, for each unit that may be lost (13).

when: writes_unit_outages

parameters:
  is_lost:
    value: unit_can_fail[lost_units.unit]
    description: Whether an outage can happen in a period.

variables:
  redispatch:
    over: [lost_unit, unit, period]
    min: 0
    where: is_lost and defined(held) and position(unit) != position(lost_units.unit)
    measured_in: MW
    description: What a unit gives after an outage.
  shed:
    over: [lost_unit, demand_row]
    min: 0
    where: is_lost[demand.period] and defined(at_risk)
    measured_in: MW
    description: Fixed demand that is shed after an outage.
  angle_after:
    over: [lost_unit, bus, period]
    where: is_lost and not is_reference
    description: A bus's angle after an outage.

expressions:
  flow_after:
    expression: >-
      line_in_service * (susceptance * (angle_after[lines.from_bus] - angle_after[lines.to_bus]) - shifted_mw)
    description: A line's flow after an outage.

constraints:
  redispatch_is_held:
    expression: redispatch <= held
    where: defined(redispatch)
    description: A unit gives no more than it holds.
  shed_is_at_risk:
    expression: shed <= at_risk
    where: defined(shed)
    description: Only demand at risk is shed.
  redispatch_balance:
    expression: >-
      net_injection + sum(redispatch - output, by=units.bus) + sum(shed, by=[demand.bus, demand.period])
      == sum(flow_after, by=lines.from_bus) - sum(flow_after, by=lines.to_bus)
    where: is_lost
    description: Supply meets demand at every bus after an outage.
  unit_outage_limit:
    expression: -emergency_limit <= flow_after <= emergency_limit
    where: is_lost
    description: The re-dispatch keeps every line within its emergency limit.
