# Scalable complex orders. From the table `complex_orders` come `fixed_term` by unit, `minimum_volume` by unit
# and period, and `in_complex_order` by step.

when: auction.complex_orders

variables:
  complex_accepted:
    over: unit
    type: binary
    where: defined(fixed_term)
    description: Whether a unit's complex order is on, in all periods.

expressions:
  unit_cost:
    add: complex_accepted * default(fixed_term, 0) * (position(period) == 1)

constraints:
  complex_needs_acceptance:
    expression: accepted <= bids.mw * complex_accepted[bids.unit]
    where: in_complex_order
    description: Nothing is taken of a complex order that is off.
  complex_minimum_volume:
    expression: sum(accepted * in_complex_order, by=[bids.unit, bids.period]) >= minimum_volume * complex_accepted
    where: minimum_volume > 0
    description: A complex order that is on trades at least its minimum volume in each period.
