# Block orders. `blocks` has a row for each block and period, and `block_orders` one for each block.

when: count(block_row) > 0

parameters:
  block_mw:
    value: if(blocks.side == 'sell', blocks.mw, -blocks.mw)
    measured_in: MW
    description: What a block puts into the grid in a period, if all of it is accepted.

variables:
  block_accepted:
    over: block
    type: binary
    description: Whether a block is accepted.
  block_share:
    over: block
    min: 0
    max: 1
    description: The share of a block that is accepted, which is the same in all its periods.
  block_withdrawn:
    over: block
    min: 0
    max: 0
    description: Always zero. It stays for the rules of markets that name it.

expressions:
  sold:
    add: sum(block_share[blocks.block] * blocks.mw * (blocks.side == 'sell'), by=[blocks.unit, blocks.period])
  bought:
    add: sum(block_share[blocks.block] * blocks.mw * (blocks.side == 'buy'), by=[blocks.unit, blocks.period])
  unit_cost:
    add: period_hours * sum(block_share[blocks.block] * block_mw * blocks.price, by=[blocks.unit, blocks.period])

constraints:
  block_needs_acceptance:
    expression: block_share <= block_accepted
    description: Nothing is taken of a rejected block.
  block_min_share:
    expression: block_share >= block_orders.min_share * block_accepted
    description: At least the minimum share is taken of an accepted block.
  block_needs_parent:
    expression: block_share <= block_share[block_orders.parent]
    where: defined(block_orders.parent)
    description: A linked block is accepted to no greater share than its parent.
  block_exclusive_group:
    expression: >-
      sum(if(auction.exclusive_groups == 'shares', block_share, block_accepted)
      * defined(block_orders.exclusive_group), by=block_orders.exclusive_group) <= 1
    description: At most one block of an exclusive group is accepted, or else their shares sum to at most 1.
