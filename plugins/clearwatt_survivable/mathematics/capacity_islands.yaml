# Capacity helps only in its own island, since DC lines keep their schedule after an outage.

when: any(unit_can_fail) and island_count > 1

variables:
  island_spare:
    over: [island, period]
    measured_in: MW
    description: The capacity that is held in an island beyond its units' output.

constraints:
  island_spare_capacity:
    expression: >-
      island_spare == sum(
        sum(held, by=units.bus) + sum(at_risk, by=[demand.bus, demand.period])
        + net_injection - sum(output, by=units.bus),
        by=[bus_islands.island, bus_islands.period])
    description: What is held in an island and not needed for its demand is spare.
  island_outage_cover:
    expression: island_spare[bus_islands.island[units.bus]] >= held
    where: unit_can_fail
    requirement: true
    measured_in: MW
    description: Without any one unit, the others in its island hold enough for the island's demand.
