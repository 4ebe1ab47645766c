# The limits of the network and the requirements for reserve. Each may be broken at its own weight.
# A term on `reserve_total` is part of that product's price in that zone.

variables:
  generic_violation: {over: [generic, period], min: 0}

expressions:
  left_side: >-
    sum(energy_terms.factor * energy[energy_terms.unit], by=energy_terms.generic)
    + sum(reserve_terms.factor * reserve_held[reserve_terms.unit, reserve_terms.reserve_product],
          by=reserve_terms.generic)
    + sum(zone_terms.factor * reserve_total[zone_terms.zone, zone_terms.reserve_product], by=zone_terms.generic)
    + sum(flow_terms.factor * zone_flow[flow_terms.interconnector], by=flow_terms.generic)
  system_cost:
    add: period_hours * price_cap * sum(generics.weight * generic_violation, over=generic)

constraints:
  generic_at_most:
    expression: left_side <= generics.right_side + generic_violation
    where: generics.sense != '>='
  generic_at_least:
    expression: left_side >= generics.right_side - generic_violation
    where: generics.sense != '<='

data:
  generics: {file: generics.csv, index: generic}
  energy_terms: {file: energy_terms.csv, index: energy_term}
  reserve_terms: {file: reserve_terms.csv, index: reserve_term}
  zone_terms: {file: zone_terms.csv, index: zone_term}
  flow_terms: {file: flow_terms.csv, index: flow_term}
