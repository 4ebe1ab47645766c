# With `commitment`, a unit's deratings and its minimum load apply to the capacity that it holds.

when: buys_capacity and has_commitment

parameters:
  most_held:
    replace: operating.rating
  least_held:
    replace: operating.floor

variables:
  gives_availability:
    over: [unit, period]
    type: binary
    where: is_supplier and least_held > 0 and not is_fully_available
    description: Whether a unit with a minimum load is available at all.
  gives_reserve:
    over: [unit, period]
    type: binary
    where: bids_reserve and least_held > 0
    description: Whether a unit with a minimum load holds any reserve.

constraints:
  minimum_availability:
    expression: >-
      if(depends_on_schedule, least_held, ceil(least_held)) * gives_availability
      <= any_availability
      <= if(depends_on_schedule, min(most_held, energy_offered), most_available) * gives_availability
    where: defined(gives_availability)
    description: A unit is available for nothing, or for at least its minimum load.
  minimum_reserve:
    expression: ceil(least_held) * gives_reserve <= reserve <= most_reserve * gives_reserve
    where: defined(gives_reserve)
    description: A unit holds no reserve, or at least its minimum load.
  online_is_available:
    expression: online <= gives_availability
    where: defined(gives_availability)
    description: A unit that runs is available. The other rules imply this, but it tightens the relaxation.
