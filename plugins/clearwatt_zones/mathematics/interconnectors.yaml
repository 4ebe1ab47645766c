# Interconnectors. `interconnector_ends` has one row for each, with its two zones and its border.

when: count(interconnector) > 0

variables:
  zone_flow:
    over: [interconnector, period]
    min: interconnectors.min_mw
    max: interconnectors.max_mw
    measured_in: MW
    description: What is sent from an interconnector's `from_zone`, or if negative from its `to_zone`.

expressions:
  zone_surplus:
    add: sum(zone_flow, by=interconnector_ends.to_zone) - sum(zone_flow, by=interconnector_ends.from_zone)
