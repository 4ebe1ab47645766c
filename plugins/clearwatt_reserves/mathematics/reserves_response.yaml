# Response times.
when: any(defined(reserve_products.response_h))

parameters:
  ramp_in_time:
    value: >-
      reserve_products.response_h * if(reserve_products.is_up, units.ramp_up_mw_per_h, units.ramp_down_mw_per_h)
    measured_in: MW
    description: How far a unit can move within a product's response time.

constraints:
  reserve_response:
    expression: >-
      sum(reserve_held[reserve_pairs.first] * reserve_pairs.is_as_quick, by=reserve_pairs.second) <= ramp_in_time
    where: >-
      defined(reserve_held) and default(ramp_in_time, inf)
      < sum(reserve_offered[reserve_pairs.first] * reserve_pairs.is_as_quick, by=reserve_pairs.second)
    measured_in: MW
    description: A unit's ramp delivers a product in time, together with all that are as quick.
