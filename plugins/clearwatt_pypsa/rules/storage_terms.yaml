# Storage as PyPSA has it: with inflow, standing losses and costs, and free to charge while it discharges.
data:
  storage_terms: {file: storage_terms.csv, index: [unit, period]}
variables:
  spilled:
    over: [unit, period]
    min: 0
    max: storage_terms.inflow_mw
    where: default(storage_terms.inflow_mw, 0) > 0
expressions:
  level_before: >-
    if(default(storage.is_cyclic, 0), previous(stored, cyclic=true), previous(stored))
  unit_cost:
    add: >-
      period_hours * (storage_terms.charge_cost * operator_charge + storage_terms.discharge_cost * operator_discharge
      + storage_terms.holding_cost * stored + storage_terms.spill_cost * spilled)
constraints:
  state_of_charge:
    expression: >-
      stored == storage_terms.kept_share * level_before
      + storage.initial_mwh * (position(period) == 1 and not storage.is_cyclic)
      + period_hours * (storage_terms.charge_efficiency * purchase - output / storage_terms.discharge_efficiency
      + storage_terms.inflow_mw - spilled)
    where: is_store
  least_level: {expression: stored >= storage_terms.min_mwh, where: is_store and storage_terms.min_mwh > 0}
  most_level:
    expression: stored <= storage_terms.max_mwh
    where: is_store and storage_terms.max_mwh < storage.capacity_mwh
  charge_limit: {expression: purchase <= storage_terms.charge_mw, where: is_store}
  discharge_limit: {expression: output <= storage_terms.discharge_mw, where: is_store}
