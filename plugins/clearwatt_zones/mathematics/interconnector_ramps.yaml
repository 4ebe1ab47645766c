# Ramps on interconnectors. `greatest_flow_change` is the ramp over one period, or more where a link's limits force it.

when: any(default(interconnectors.ramp_mw_per_h, inf) < inf)

constraints:
  interconnector_ramp:
    expression: >-
      -greatest_flow_change
      <= zone_flow - previous(zone_flow, start=0) - (position(period) == 1) * default(interconnectors.initial_mw, 0)
      <= greatest_flow_change
    where: position(period) > 1 or defined(interconnectors.initial_mw)
    requirement: true
    measured_in: MW
    description: A flow changes no faster than its ramp allows.
