# Ramps, and limits in the first and last period of a run. Spinning reserve counts as output on the way up.
when: >-
  any(defined(units.ramp_up_mw_per_h) or defined(units.ramp_down_mw_per_h)
      or defined(units.startup_mw) or defined(units.shutdown_mw))

parameters:
  output_before:
    value: default(units.initial_mw, 0)
    measured_in: MW
    description: A unit's output before the first period. Where it is not known, no limit depends on it.
  start_shortfall:
    value: operating.ceiling - operating.start_limit
    measured_in: MW
    description: How far below its ceiling a unit stays as it starts.
  stop_shortfall:
    value: operating.ceiling - next(operating.stop_limit, end=operating.ceiling)
    measured_in: MW
    description: How far below its ceiling a unit stays if it stops in the next period.

expressions:
  stops_next:
    expression: next(shutdown, end=0)
    description: Whether this is a unit's last period online.
  output_change:
    expression: output - previous(output, start=output_before)
    measured_in: MW
    description: By how much a unit's output rises from the period before.

constraints:
  startup_limit:
    expression: output + spinning <= headroom_limit - start_shortfall * startup
    where: start_shortfall > 0
    measured_in: MW
    description: A unit stays within `startup_mw` in its first period online.
  shutdown_limit:
    expression: output + spinning <= headroom_limit - stop_shortfall * stops_next
    where: stop_shortfall > 0
    measured_in: MW
    description: A unit stays within `shutdown_mw` in its last period online.
  initial_shutdown_limit:
    expression: shutdown == 0
    where: position(period) == 1 and output_before > operating.stop_limit + 1e-6
    description: A unit that begins above `shutdown_mw` cannot stop at once.
  ramp_up:
    expression: >-
      output_change + spinning
      <= operating.rise * (online - startup) + operating.start_limit * startup
      - previous(operating.floor, start=output_before) * shutdown
    where: operating.rise < operating.ceiling - previous(operating.floor, start=output_before)
    measured_in: MW
    description: Between two periods online, output rises by no more than the ramp.
  ramp_down:
    expression: >-
      -output_change
      <= operating.fall * (online - startup) + operating.stop_limit * shutdown - operating.floor * startup
    where: operating.fall < previous(operating.ceiling, start=output_before) - operating.floor
    measured_in: MW
    description: Between two periods online, output falls by no more than the ramp.
