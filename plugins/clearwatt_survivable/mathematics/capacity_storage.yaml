# A store holds only what it could give throughout a period. What it charges in that period does not count,
# since an outage may come at the start.

when: buys_capacity and any(defined(storage.capacity_mwh))

parameters:
  depends_on_schedule:
    add: is_store and is_supplier and not bids_availability

constraints:
  held_is_stored:
    expression: >-
      period_hours * held
      <= storage.discharge_efficiency * (previous(stored, start=storage.initial_mwh) - storage.min_mwh)
    where: is_store and defined(held)
    measured_in: MWh
    description: A store starts the period with the energy for all that it holds.
  held_can_be_discharged:
    expression: held <= storage.discharge_mw
    where: is_store and defined(held)
    measured_in: MW
    description: A store holds no more than it can give.
