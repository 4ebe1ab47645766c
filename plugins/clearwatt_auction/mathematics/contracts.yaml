# Bilateral contracts. They have no priority: each is an offer at price zero, on top of its unit's bids.

when: count(contract_row) > 0

variables:
  scheduled:
    over: contract_row
    min: 0
    max: contracts.mw
    measured_in: MW
    description: How much of a contract is scheduled.

expressions:
  sold:
    add: sum(scheduled, by=[contracts.unit, contracts.period])
