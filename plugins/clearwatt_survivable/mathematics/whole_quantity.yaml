# Steps with a `from_mw` are alternatives. The one that is chosen prices the whole quantity.

when: any(defined(bids.from_mw))

variables:
  chosen:
    over: bid_step
    type: binary
    where: defined(bids.from_mw)
    description: Whether a step of a whole-quantity curve is the one in use.

constraints:
  whole_quantity_range:
    expression: bids.from_mw * chosen <= accepted <= bids.mw * chosen
    where: defined(chosen)
    measured_in: MW
    description: The quantity lies within the chosen step.
  one_step_chosen:
    expression: sum(chosen, by=[bids.unit, bids.period, bids.side, bids.product]) <= 1
    where: sum(defined(chosen), by=[bids.unit, bids.period, bids.side, bids.product]) > 1
    description: A bid uses one of its whole-quantity steps at most.
