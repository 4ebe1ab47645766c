# Reserve counts as output on the way up, so a unit holds no more than its ramp leaves.
constraints:
  reserve_within_ramp:
    expression: >-
      output + upward_reserve - previous(output, start=default(units.initial_mw, 0))
      <= period_hours * units.ramp_up_mw_per_h * (online - startup) + units.max_mw * startup
    where: defined(upward_reserve) and default(units.ramp_up_mw_per_h, inf) < inf
