# Reserve, bought together with energy. `reserve_products` holds the section's products, and `reserve_pairs`
# each two of one direction. A `reserve_area` is where a requirement holds: the whole market, or one zone.
# `unit_limit_mw` is what an outage leaves of a unit in each period.

parameters:
  offers_product:
    value: bids.product == reserve_product
    description: Whether a step offers a product.
  is_traded:
    add: any(offers_product, over=reserve_product)
  reserve_offered:
    value: sum(bids.mw * offers_product, by=[bids.unit, bids.period])
    measured_in: MW
    description: All that a unit offers of a product.
  reserve_rating:
    value: capacity
    measured_in: MW
    description: The limit that a unit's energy and reserve share.
  most_given:
    value: >-
      min(unit_limit_mw,
          if(defined(storage.capacity_mwh), min(rated_discharge_mw, reserve_rating),
             if(defined(bought) and not defined(sold), 0, reserve_rating)))
    measured_in: MW
    description: The most that a unit can put into the grid. A load can only stop taking.
  most_taken:
    value: >-
      if(defined(storage.capacity_mwh), min(rated_charge_mw, reserve_rating),
         if(defined(bought), reserve_rating, 0))
    measured_in: MW
    description: The most that a unit can take from the grid.
  runs_elsewhere:
    value: >-
      not defined(storage.capacity_mwh)
      and not any((defined(sold) or defined(bought)) and not defined(storage.capacity_mwh), over=unit)
      and sum(abs(demand.mw), by=demand.period) == 0
    description: Whether the period is for reserve alone, so that a unit's output is not this market's to set.

variables:
  reserve_total:
    over: [reserve_product, period]
    measured_in: MW
    description: All that is held of a product. One more MW of it is worth the product's price.
  reserve_unmet:
    over: requirement_step
    min: 0
    max: >-
      if(defined(reserve_requirements.price),
         if(reserve_requirements.largest_loss_share > 0, inf, reserve_requirements.mw), 0)
    measured_in: MW
    description: What is not met of a step of a requirement.

expressions:
  reserve_held:
    expression: sum(accepted * offers_product, by=[bids.unit, bids.period])
    measured_in: MW
    description: What a unit holds of a product.
  upward_reserve:
    expression: sum(reserve_held * reserve_products.is_up, over=reserve_product)
    measured_in: MW
    description: What a unit holds of all upward products.
  downward_reserve:
    expression: sum(reserve_held * (not reserve_products.is_up), over=reserve_product)
    measured_in: MW
    description: What a unit holds of all downward products.
  called_injection:
    expression: injection + upward_reserve
    measured_in: MW
    description: What a unit puts into the grid if all its upward reserve is called.
  reserve_in_area:
    expression: reserve_total * (position(reserve_area) == 1)
    measured_in: MW
    description: What is held of a product in an area.
  reserve_counted:
    expression: sum(reserve_in_area[reserve_pairs.first] * reserve_pairs.counts, by=reserve_pairs.second)
    measured_in: MW
    description: What is held of a product and of those that count for it.
  reserve_wanted:
    expression: reserve_requirements.mw
    measured_in: MW
    description: The size of a step of a requirement.
  reserve_required:
    expression: >-
      sum(reserve_wanted - reserve_unmet,
          by=[reserve_requirements.reserve_product, reserve_requirements.reserve_area, reserve_requirements.period])
    measured_in: MW
    description: The steps of a requirement, less what is left unmet.

constraints:
  reserve_adds_up:
    expression: sum(reserve_held, over=unit) == reserve_total
    measured_in: MW
    description: The total is what the units hold.
  reserve_requirement:
    expression: reserve_counted >= reserve_required
    where: defined(reserve_required)
    requirement: true
    measured_in: MW
    description: Enough is held.
  upward_room:
    expression: called_injection <= most_given
    where: defined(upward_reserve)
    measured_in: MW
    description: Energy and all upward reserve fit within a unit's maximum.
  downward_room:
    expression: injection - downward_reserve >= -most_taken
    where: defined(downward_reserve) and not runs_elsewhere
    measured_in: MW
    description: A unit can come down by all its downward reserve.
  reserve_range:
    expression: upward_reserve + downward_reserve <= min(reserve_rating, unit_limit_mw)
    where: defined(downward_reserve) and runs_elsewhere
    measured_in: MW
    description: In a market for reserve alone, some output leaves room for both directions.
