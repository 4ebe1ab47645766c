# The ramps of committable generators, in PyPSA's form, where the limit at a start also bears on a stop.
expressions:
  is_running: if(defined(units.committable), online, 1)
  was_running: if(defined(units.committable), previous(online, start=units.initially_on), 1)
constraints:
  rise_limit:
    expression: step_up <= ramps.up_mw * was_running + ramps.start_up_mw * (is_running - was_running)
    where: defined(ramps.up_mw)
  fall_limit:
    expression: -step_up <= ramps.down_mw * is_running + ramps.shut_down_mw * (was_running - is_running)
    where: defined(ramps.down_mw)
