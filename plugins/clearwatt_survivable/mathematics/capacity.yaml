# Capacity in whole MW, bought together with energy. Numbers in brackets are Muratore's equations.
# `energy_offered`, `unit_limit_mw`, `is_supplier` and `unit_can_fail` are data by unit and period.

when: buys_capacity

parameters:
  is_availability:
    value: bids.side == 'sell' and bids.product == 'availability'
    description: Whether a step offers availability.
  is_reserve:
    value: bids.side == 'sell' and bids.product == 'reserve'
    description: Whether a step offers reserve.
  is_traded:
    add: is_availability or is_reserve
  bids_availability:
    value: sum(is_availability, by=[bids.unit, bids.period]) > 0
    description: Whether a unit asks a price for being available. If not, it is available for nothing.
  bids_reserve:
    value: sum(is_reserve, by=[bids.unit, bids.period]) > 0
    description: Whether a unit offers reserve.
  most_held:
    value: min(capacity, unit_limit_mw)
    measured_in: MW
    description: The most that a unit can hold, as availability and reserve together.
  least_held:
    value: 0
    description: The least availability, and the least reserve, that a unit can hold other than none.
  most_available:
    value: >-
      floor(min(most_held, if(bids_availability, sum(bids.mw * is_availability, by=[bids.unit, bids.period]),
                              if(capacity < inf and steps_offered == energy_offered, capacity, ceil(energy_offered)))))
    measured_in: MW
    description: The most availability that a unit has to give (9).
  most_reserve:
    value: floor(min(most_held, sum(bids.mw * is_reserve, by=[bids.unit, bids.period])))
    measured_in: MW
    description: The most reserve that a unit has to give (10).
  has_range:
    value: defined(units.range_mw) or defined(units.range_share)
    description: Whether a unit can rise only so far above its schedule.
  cannot_move:
    value: has_range and default(units.range_mw, 0) == 0 and default(units.range_share, 0) == 0
    description: Whether a unit cannot rise above its schedule at all.
  depends_on_schedule:
    value: 0 * is_supplier
    description: Whether a supplier is available for nothing, but only as far as the schedule lets it deliver.
  is_fully_available:
    value: not (bids_availability or bids_reserve or has_range or depends_on_schedule) and most_available >= least_held
    description: Whether all of a unit is available for nothing, so that there is nothing to decide.

variables:
  availability:
    over: [unit, period]
    type: integer
    min: if(is_fully_available, most_available, 0)
    max: most_available
    where: is_supplier and not depends_on_schedule
    measured_in: MW
    description: The capacity that a supplier holds, its output included (x).
  fractional_availability:
    over: [unit, period]
    min: 0
    max: min(most_held, energy_offered)
    where: depends_on_schedule
    measured_in: MW
    description: >-
      The same, where it follows the schedule. Nothing is bought, so it is neither whole nor fixed for pricing.
  reserve:
    over: [unit, period]
    type: integer
    min: 0
    max: most_reserve
    where: bids_reserve
    measured_in: MW
    description: The capacity that a unit holds in the reserve market (y).
  spare:
    over: period
    measured_in: MW
    description: The capacity that is held beyond the demand.
  at_risk:
    over: demand_row
    min: 0
    max: demand.mw
    where: defined(survivability.shortage_price) and demand.mw > 0 and any(unit_can_fail)
    measured_in: MW
    description: Fixed demand that may be shed after a unit's outage.
  missing_margin:
    over: period
    min: 0
    where: defined(survivability.shortage_price) and defined(survivability.reserve_margin)
    measured_in: MW
    description: What the reserve margin lacks.

expressions:
  any_availability:
    expression: availability + fractional_availability
    measured_in: MW
    description: What a supplier is available for.
  held:
    expression: any_availability + reserve
    measured_in: MW
    description: All the capacity that a unit holds.
  cleared_demand:
    expression: sum(served, by=demand.period) + sum(output - injection, over=unit)
    measured_in: MW
    description: The fixed demand that is served, and all that is bought (D).
  system_cost:
    add: >-
      period_hours * default(survivability.shortage_price, 0)
      * (sum(at_risk, by=demand.period) + missing_margin)

constraints:
  availability_is_bought:
    expression: availability == sum(accepted * is_availability, by=[bids.unit, bids.period])
    where: bids_availability
    description: A unit is available for what is accepted from it.
  reserve_is_bought:
    expression: reserve == sum(accepted * is_reserve, by=[bids.unit, bids.period])
    where: bids_reserve
    description: A unit holds the reserve that is accepted from it.
  output_is_available:
    expression: output <= any_availability
    where: is_supplier
    measured_in: MW
    description: A unit sells no more than it is available for (8).
  held_limit:
    expression: held <= most_held
    where: is_supplier and bids_reserve
    measured_in: MW
    description: Availability and reserve share a unit's capacity.
  availability_range:
    expression: >-
      any_availability - output
      <= if(cannot_move and defined(availability), almost_one_mw, default(units.range_mw, 0))
      + default(units.range_share, 0) * output
    where: is_supplier and has_range
    measured_in: MW
    description: A unit is available only as far as it can rise, or for its output rounded up if it cannot.
  spare_capacity:
    expression: spare == sum(held, over=unit) + sum(at_risk, by=demand.period) - cleared_demand
    description: What is held and not needed for the demand is spare.
  only_served_is_at_risk:
    expression: at_risk <= served
    where: defined(at_risk) and defined(unserved)
    description: Demand that is not served cannot be shed again.
  reserve_margin:
    expression: spare + missing_margin >= survivability.reserve_margin * cleared_demand
    where: defined(survivability.reserve_margin)
    requirement: true
    measured_in: MW
    description: The capacity held exceeds the demand by the margin (7).
  outage_cover:
    expression: spare >= held
    where: unit_can_fail
    requirement: true
    measured_in: MW
    description: Without any one unit, the others hold enough for the demand (6).
