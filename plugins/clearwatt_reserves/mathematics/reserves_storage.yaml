# A store can deliver its reserve for each product's duration, whenever in the period it is called.
when: any(defined(storage.capacity_mwh)) and any(reserve_products.duration_h > 0)

expressions:
  energy_held:
    expression: >-
      sum(reserve_held * (reserve_products.duration_h * reserve_products.is_up), over=reserve_product)
      / default(storage.discharge_efficiency, 1)
    measured_in: MWh
    description: What its upward reserve would take out of a store.
  space_held:
    expression: >-
      sum(reserve_held * (reserve_products.duration_h * (not reserve_products.is_up)), over=reserve_product)
      * default(storage.charge_efficiency, 1)
    measured_in: MWh
    description: What its downward reserve would put into a store.

constraints:
  reserve_lasts_at_start:
    expression: >-
      storage.min_mwh + energy_held <= previous(stored, start=storage.initial_mwh) <= storage.capacity_mwh - space_held
    where: is_store and defined(energy_held + space_held)
    measured_in: MWh
    description: As a period starts, a store has the energy and the space for its reserve.
  reserve_lasts_at_end:
    expression: storage.min_mwh + energy_held <= stored <= storage.capacity_mwh - space_held
    where: is_store and defined(energy_held + space_held)
    measured_in: MWh
    description: So it has as the period ends.
