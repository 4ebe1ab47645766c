# Shielded demand: what still flows at the instant when a supplier is lost, before any reserve is called.

when: shields_from_reserves or defined(shielded_mw)

parameters:
  unshielded_price:
    value: default(survivability.shortage_price, auction.shortage_price)
    measured_in: money/MWh
    description: The price of leaving demand unshielded.

variables:
  exposed:
    over: period
    measured_in: MW
    description: The demand that is not shielded, which is the most that any one supplier may sell.
  unshielded:
    over: period
    min: 0
    where: defined(unshielded_price)
    measured_in: MW
    description: What the shielded demand lacks.

expressions:
  system_cost:
    add: period_hours * default(unshielded_price, 0) * unshielded
