# Each offer of reserve has a trapezium, which it shares with the unit's energy and regulation.
# The other products do not share room with each other, so the built-in rules on room are switched off.

parameters:
  has_trapezium: defined(trapeziums.upper_slope)
  is_contingency: not reserve_product in ['raisereg', 'lowerreg']

variables:
  above_trapezium: {over: [unit, reserve_product, period], min: 0, where: has_trapezium}
  below_trapezium: {over: [unit, reserve_product, period], min: 0, where: has_trapezium}
  above_regulated_ramp: {over: [unit, period], min: 0, where: bids_energy and defined(regulation_up)}
  below_regulated_ramp: {over: [unit, period], min: 0, where: bids_energy and defined(regulation_down)}

expressions:
  # A load raises the frequency by taking less.
  regulation_up: if(units.is_load, reserve_held['lowerreg'], reserve_held['raisereg'])
  regulation_down: if(units.is_load, reserve_held['raisereg'], reserve_held['lowerreg'])
  system_cost:
    add: >-
      period_hours * price_cap * (70 * sum(above_trapezium + below_trapezium, over=[unit, reserve_product])
                                  + 155 * sum(above_regulated_ramp + below_regulated_ramp, over=unit))

constraints:
  upward_room: false
  downward_room: false
  trapezium_top:
    expression: >-
      energy + trapeziums.upper_slope * reserve_held + is_contingency * regulation_up
      <= trapeziums.enablement_max_mw + above_trapezium
    where: has_trapezium
  trapezium_bottom:
    expression: >-
      energy - trapeziums.lower_slope * reserve_held - is_contingency * regulation_down
      >= trapeziums.enablement_min_mw - below_trapezium
    where: has_trapezium
  regulated_ramp_up:
    expression: energy + regulation_up <= highest_reach + above_regulated_ramp
    where: defined(above_regulated_ramp)
  regulated_ramp_down:
    expression: energy - regulation_down >= lowest_reach - below_regulated_ramp
    where: defined(below_regulated_ramp)

data:
  trapeziums: {file: trapeziums.csv, index: [unit, reserve_product]}
