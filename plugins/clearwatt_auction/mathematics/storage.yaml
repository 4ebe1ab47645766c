# Storage. A store discharges by selling and charges by buying, through its bids or as the operator sees fit.

when: any(defined(storage.capacity_mwh))

parameters:
  is_store:
    value: defined(storage.capacity_mwh)
    description: Whether a unit stores energy.
  is_operator_store:
    value: default(storage.scheduled_by, 'bids') == 'operator'
    description: Whether the operator schedules a store.

variables:
  stored:
    over: [unit, period]
    min: storage.min_mwh
    max: storage.capacity_mwh
    where: is_store
    measured_in: MWh
    description: What a store holds at the end of a period.
  charging:
    over: [unit, period]
    type: binary
    where: is_store
    description: Whether a store may charge, rather than discharge.
  operator_charge:
    over: [unit, period]
    min: 0
    where: is_operator_store
    measured_in: MW
    description: What the operator has a store take.
  operator_discharge:
    over: [unit, period]
    min: 0
    where: is_operator_store
    measured_in: MW
    description: What the operator has a store give.

expressions:
  sold:
    add: operator_discharge
  bought:
    add: operator_charge

constraints:
  state_of_charge:
    expression: >-
      stored - previous(stored, start=storage.initial_mwh)
      == period_hours * (storage.charge_efficiency * purchase - output / storage.discharge_efficiency)
    where: is_store
    measured_in: MWh
    description: A store's level follows what it takes and gives, with the losses of each.
  charge_limit:
    expression: purchase <= storage.charge_mw * charging
    where: is_store
    measured_in: MW
    description: A store takes no more than it can, and nothing while it discharges.
  discharge_limit:
    expression: output <= storage.discharge_mw * (1 - charging)
    where: is_store
    measured_in: MW
    description: A store gives no more than it can, and nothing while it charges.
  final_level:
    expression: stored >= storage.final_mwh
    where: default(storage.final_mwh > storage.min_mwh, 0) and position(period) == count(period)
    requirement: true
    measured_in: MWh
    description: A store ends with at least its final level.
