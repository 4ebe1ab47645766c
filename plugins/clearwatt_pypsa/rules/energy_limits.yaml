# `e_sum_min` and `e_sum_max`.
expressions:
  energy_produced: period_hours * sum(injection, over=period)
constraints:
  least_energy: {expression: energy_produced >= units.least_energy_mwh, where: defined(units.least_energy_mwh)}
  most_energy: {expression: energy_produced <= units.most_energy_mwh, where: defined(units.most_energy_mwh)}
