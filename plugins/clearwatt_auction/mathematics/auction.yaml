# The auction. Every quantity is in MW, and every price is per MWh.
# `period_hours` is the length of a period. Other sections `add` to the expressions.

parameters:
  is_sale:
    value: bids.side == 'sell' and bids.product == 'energy'
    description: Whether a step offers energy.
  is_purchase:
    value: bids.side == 'buy' and bids.product == 'energy'
    description: Whether a step bids for energy.
  is_traded:
    value: bids.product == 'energy'
    description: Whether this market trades a step's product.
  capacity:
    value: default(units.max_mw, inf)
    measured_in: MW
    description: The most that a unit can sell or buy.

variables:
  accepted:
    over: bid_step
    min: 0
    max: if(is_traded, bids.mw, 0)
    measured_in: MW
    description: How much of a step is accepted.
  output:
    over: [unit, period]
    min: 0
    max: capacity
    decision: true
    measured_in: MW
    description: What a unit sells.
  purchase:
    over: [unit, period]
    min: 0
    max: capacity
    where: defined(bought)
    decision: true
    measured_in: MW
    description: What a unit buys.
  unserved:
    over: demand_row
    min: 0
    max: demand.mw
    where: defined(auction.shortage_price) and demand.mw > 0
    measured_in: MW
    description: Fixed demand that is not served.

expressions:
  sold:
    expression: sum(accepted * is_sale, by=[bids.unit, bids.period])
    description: All that is accepted of a unit's offers.
  bought:
    expression: sum(accepted * is_purchase, by=[bids.unit, bids.period])
    description: All that is accepted of a unit's bids to buy.
  injection:
    expression: output - purchase
    description: What a unit puts into the grid.
  served:
    expression: demand.mw - unserved
    description: Fixed demand that is served.
  unit_cost:
    expression: >-
      period_hours
      * sum(accepted * if(bids.side == 'sell', bids.price, -bids.price), by=[bids.unit, bids.period])
    measured_in: money
    description: What a unit asks for all that it does in a period, less what it bids for its purchases.
  system_cost:
    expression: period_hours * sum(unserved * default(auction.shortage_price, 0), by=demand.period)
    measured_in: money
    description: Costs in a period that are no unit's.

constraints:
  output_is_sold:
    expression: output == sold
    description: A unit produces what is accepted from it.
  purchase_is_bought:
    expression: purchase == bought
    where: defined(purchase)
    description: A unit takes what is accepted for it.
  balance:
    expression: sum(injection, over=unit) == sum(served, by=demand.period)
    requirement: true
    measured_in: MW
    description: Supply meets demand in every period.

criteria:
  bid_cost:
    minimize: sum(unit_cost) + sum(system_cost)
    weight: 1
    measured_in: money
    description: What is accepted from sellers, with all other costs, less what is accepted from buyers.
