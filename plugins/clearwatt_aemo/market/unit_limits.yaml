# A unit that bids energy stays within its availability and its ramps. For a load, energy is what it takes.

parameters:
  bids_energy: defined(units.available_mw)
  highest_reach: units.measured_mw + units.rise_mw_per_h * period_hours
  lowest_reach: units.measured_mw - units.fall_mw_per_h * period_hours

variables:
  beyond_availability: {over: [unit, period], min: 0, where: bids_energy}
  beyond_ramp: {over: [unit, period], min: 0, where: bids_energy}

expressions:
  energy: output + purchase
  system_cost:
    add: period_hours * price_cap * sum(370 * beyond_availability + 1155 * beyond_ramp, over=unit)

constraints:
  within_availability:
    expression: energy <= units.available_mw + beyond_availability
    where: bids_energy
  within_ramps:
    expression: lowest_reach - beyond_ramp <= energy <= highest_reach + beyond_ramp
    where: bids_energy
