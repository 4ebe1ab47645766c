# A block that is not accepted can still be called after an outage, but only as its links and its exclusive
# group allow. `steps_offered` is what a unit offers apart from its blocks.

when: buys_capacity and has_tied_blocks

parameters:
  block_is_tied:
    value: defined(block_orders.parent) or defined(block_orders.exclusive_group)
    description: Whether a block depends on any other.
  comes_with_parent:
    value: >-
      block_orders.side == 'sell'
      and default((block_orders.side == 'sell')[block_orders.parent], 0)
      and default(position(unit)[block_orders.unit][block_orders.parent], 0) == position(unit)[block_orders.unit]
    description: Whether a block's parent is an offer of the same unit, so that the two can be called together.
  relies_on_tied_blocks:
    value: >-
      not bids_availability
      and sum(block_is_tied[blocks.block] * blocks.mw * (blocks.side == 'sell'), by=[blocks.unit, blocks.period]) > 0
    description: Whether what a unit is available for depends on which of its blocks could be called.
  depends_on_schedule:
    add: relies_on_tied_blocks

variables:
  share_on_call:
    over: block
    min: not block_is_tied
    max: 1
    description: The share of a block that is accepted, or could be after an outage.
  is_groups_choice:
    over: block
    type: binary
    where: defined(block_orders.exclusive_group)
    description: Whether a block is the one of its exclusive group that is on call.

constraints:
  accepted_is_on_call:
    expression: share_on_call >= block_share
    description: What is accepted of a block is on call.
  on_call_needs_parent:
    expression: >-
      share_on_call
      <= if(comes_with_parent, share_on_call[block_orders.parent], block_share[block_orders.parent])
    where: defined(block_orders.parent)
    description: A linked block's parent is called with it, or else is already accepted.
  on_call_is_groups_choice:
    expression: share_on_call <= is_groups_choice
    where: defined(is_groups_choice)
    description: Of an exclusive group, only the chosen block is on call.
  one_choice_in_group:
    expression: sum(is_groups_choice * defined(block_orders.exclusive_group), by=block_orders.exclusive_group) <= 1
    description: One block of an exclusive group is chosen at most.
  available_is_on_call:
    expression: >-
      fractional_availability <= steps_offered
      + sum(share_on_call[blocks.block] * blocks.mw * (blocks.side == 'sell'), by=[blocks.unit, blocks.period])
    where: relies_on_tied_blocks
    measured_in: MW
    description: A unit is available for its steps and the blocks that are on call.
