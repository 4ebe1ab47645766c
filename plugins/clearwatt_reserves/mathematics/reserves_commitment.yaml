# With `commitment`, reserve depends on whether a unit is online, starting or stopping.
when: has_commitment

parameters:
  least_output:
    value: >-
      if(sum(defined(unit_limits.min_mw), by=[unit_limits.unit, unit_limits.period]) > 0,
         sum(default(unit_limits.min_mw, 0), by=[unit_limits.unit, unit_limits.period]), units.min_mw)
    measured_in: MW
    description: A unit's minimum in a period, even if it offers too little energy to run.
  reserve_rating:
    replace: if(operating.rating >= least_output, operating.rating, 0)
  most_called:
    value: min(most_given, operating.ceiling + sum(reserve_offered * reserve_products.is_up, over=reserve_product))
    measured_in: MW
    description: The most that a unit's output and upward reserve can come to.
  most_at_start:
    value: >-
      max(least_output, default(units.startup_mw, least_output + period_hours * default(units.ramp_up_mw_per_h, inf)))
    measured_in: MW
    description: The most that a unit gives in its first period online.
  most_at_stop:
    value: >-
      max(least_output, default(units.shutdown_mw, least_output + period_hours * default(units.ramp_down_mw_per_h, inf)))
    measured_in: MW
    description: The most that a unit gives in its last period online.
  most_in_time:
    value: >-
      min(reserve_offered, default(reserve_products.response_h
        * if(reserve_products.is_up, units.ramp_up_mw_per_h, units.ramp_down_mw_per_h), inf))
    measured_in: MW
    description: The most that a unit can hold of a product.

expressions:
  called_injection:
    add: spinning
  standing_reserve:
    expression: >-
      sum(reserve_held * (reserve_products.is_up and not reserve_products.needs_online), over=reserve_product)
    measured_in: MW
    description: The upward reserve that a unit may hold while it is off.

constraints:
  # Where these would say no more than `reserve_needs_online` and `reserve_above_minimum`, they are left out.
  upward_room:
    where: defined(standing_reserve)
  downward_room:
    where: defined(downward_reserve) and not runs_elsewhere and (operating.floor == 0 or most_taken > 0)
  reserve_needs_online:
    expression: >-
      called_injection - standing_reserve <= most_called * online - max(most_called - most_at_start, 0) * startup
    where: defined(upward_reserve - standing_reserve)
    measured_in: MW
    description: A unit that is off holds none of a product that needs it online, beyond what it can stop buying.
  reserve_above_minimum:
    expression: >-
      downward_reserve <= output - operating.floor * online
      + min(most_taken, sum(reserve_offered, over=reserve_product)) * (1 - online)
    where: defined(downward_reserve) and operating.floor > 0
    measured_in: MW
    description: A unit that is online comes down no further than its minimum.
  reserve_at_start:
    expression: called_injection <= most_at_start + (most_called - most_at_start) * (online - startup)
    where: defined(standing_reserve) and most_at_start < most_called
    measured_in: MW
    description: A unit that starts, or would have to, stays within `startup_mw` when it is called.
  reserve_at_stop:
    expression: >-
      called_injection
      <= most_called * if(defined(standing_reserve), 1, online) - (most_called - most_at_stop) * next(shutdown)
    where: defined(upward_reserve) and most_at_stop < most_called
    measured_in: MW
    description: A unit that stops in the next period stays within `shutdown_mw` when it is called.
  reserve_after_rest:
    expression: called_injection <= most_called * (1 - window(shutdown, down_periods) - operating.stays_off)
    where: defined(standing_reserve) and units.min_down_h > 0
    measured_in: MW
    description: A unit cannot be started for reserve within its minimum down time.
  offer_needs_online:
    expression: reserve_held <= most_in_time * online
    where: >-
      defined(reserve_held) and operating.floor > 0 and most_taken == 0
      and (reserve_products.needs_online or not reserve_products.is_up)
    measured_in: MW
    description: Implied by the others, but keeps a fraction of a unit from holding all that it offers.
