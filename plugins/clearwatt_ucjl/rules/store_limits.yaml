# Stores with limits and efficiencies by period, losses, least rates, or leave to charge and discharge at once.
# `store_limits` takes the place of `storage`, but for the initial level. Bids give the costs.
data:
  store_limits: {file: store_limits.csv, index: [unit, period]}

variables:
  may_charge: {over: [unit, period], type: binary, where: is_store}
  may_discharge: {over: [unit, period], type: binary, where: is_store}

constraints:
  level_limit:
    expression: store_limits.min_mwh <= stored <= store_limits.max_mwh
    where: is_store
  state_of_charge:
    expression: >-
      stored - (1 - store_limits.loss_share) * previous(stored, start=storage.initial_mwh)
      == period_hours * (store_limits.charge_efficiency * purchase - output / store_limits.discharge_efficiency)
    where: is_store
  charge_limit:
    expression: store_limits.min_charge_mw * may_charge <= purchase <= store_limits.max_charge_mw * may_charge
    where: is_store
  discharge_limit:
    expression: >-
      store_limits.min_discharge_mw * may_discharge <= output <= store_limits.max_discharge_mw * may_discharge
    where: is_store
  one_way_at_a_time:
    expression: may_charge + may_discharge <= 1
    where: not default(store_limits.both_at_once, 1)
