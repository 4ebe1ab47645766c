# Outages in a market with no `commitment`. That section applies the same table in its own way.
when: has_plain_outages

constraints:
  output_within_limit:
    expression: output[unit_limits.unit, unit_limits.period] <= unit_limits.max_mw
    where: default(unit_limits.max_mw, inf) < inf
    measured_in: MW
    description: A unit sells no more than an outage leaves it.
  purchase_within_limit:
    expression: purchase[unit_limits.unit, unit_limits.period] <= unit_limits.max_mw
    where: default(unit_limits.max_mw, inf) < inf and defined(purchase[unit_limits.unit, unit_limits.period])
    measured_in: MW
    description: Nor does it buy more.
