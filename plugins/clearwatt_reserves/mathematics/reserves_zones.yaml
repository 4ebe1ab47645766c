# With zones, reserve is totalled and priced in each. It counts for its own zone and for the whole market.
when: has_reserve_zones

variables:
  reserve_total:
    over: [reserve_product, zone, period]

expressions:
  reserve_in_area:
    replace: sum(reserve_total * (position(reserve_area) == 1 or reserve_area == zone), over=zone)

constraints:
  reserve_adds_up:
    expression: sum(reserve_held, by=units.zone) == reserve_total
    measured_in: MW
    description: A zone's total is what its units hold.
