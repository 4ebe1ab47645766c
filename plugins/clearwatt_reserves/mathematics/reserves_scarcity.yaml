# A step of a requirement that has a price may be left unmet at that price.
when: any(defined(reserve_requirements.price))

expressions:
  system_cost:
    add: period_hours * sum(reserve_unmet * default(reserve_requirements.price, 0), by=reserve_requirements.period)
