# Ramp limits, in MW from one period to the next.
data:
  ramps: {file: ramps.csv, index: [unit, period]}
expressions:
  step_up: injection - previous(injection, start=default(units.mw_before, 0))
constraints:
  rise_limit: {expression: step_up <= ramps.up_mw, where: defined(ramps.up_mw)}
  fall_limit: {expression: -step_up <= ramps.down_mw, where: defined(ramps.down_mw)}
