# Requirements that follow the largest loss. `is_in_area` says which units each area has.
when: any(reserve_requirements.largest_loss_share > 0)

variables:
  largest_loss:
    over: [reserve_product, reserve_area, period]
    min: 0
    where: >-
      sum(reserve_requirements.largest_loss_share,
          by=[reserve_requirements.reserve_product, reserve_requirements.reserve_area, reserve_requirements.period]) > 0
    measured_in: MW
    description: The most that is lost with any one unit.

expressions:
  lost_with_unit:
    expression: >-
      if(reserve_products.is_up, injection, -injection)
      + sum(reserve_held[reserve_pairs.first] * reserve_pairs.counts, by=reserve_pairs.second)
    measured_in: MW
    description: A unit's output, or for a downward product its purchase, and the reserve that it holds itself.
  reserve_wanted:
    add: >-
      reserve_requirements.largest_loss_share
      * largest_loss[reserve_requirements.reserve_product, reserve_requirements.reserve_area, reserve_requirements.period]

constraints:
  loss_of_unit:
    expression: largest_loss >= lost_with_unit
    where: defined(largest_loss) and is_in_area and units.can_trip
    measured_in: MW
    description: No unit that can trip is a greater loss than the largest.
  unmet_within_step:
    expression: reserve_unmet <= reserve_wanted
    where: defined(reserve_requirements.price) and reserve_requirements.largest_loss_share > 0
    measured_in: MW
    description: No more is unmet of a step than its size.
