# Bidding zones. Within a zone power moves freely. Each way of trading between them adds to `zone_surplus`.

expressions:
  net_export:
    expression: sum(injection, by=units.zone) - sum(served, by=[demand.zone, demand.period])
    measured_in: MW
    description: What a zone sells, less what it buys and its fixed demand.
  zone_surplus:
    expression: net_export
    measured_in: MW
    description: What is left in a zone after its trade with the others.

constraints:
  balance:
    expression: zone_surplus == 0
    requirement: true
    measured_in: MW
    description: Supply meets demand in every zone.
