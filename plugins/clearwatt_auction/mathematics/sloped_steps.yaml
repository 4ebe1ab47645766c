# Sloped steps. The language is linear, so the search itself holds `slope_cost` to its square.

when: auction.sloped_steps

variables:
  slope_cost:
    over: bid_step
    min: 0
    where: bids.price_to != bids.price and bids.mw > 0
    measured_in: money/h
    description: >-
      What a step's slope adds to its cost: abs(price_to - price) / mw, times half the square of what is accepted.

expressions:
  unit_cost:
    add: period_hours * sum(slope_cost, by=[bids.unit, bids.period])
