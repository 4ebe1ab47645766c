# `shut_down_cost`.
expressions:
  unit_cost:
    add: default(units.shutdown_cost, 0) * shutdown
