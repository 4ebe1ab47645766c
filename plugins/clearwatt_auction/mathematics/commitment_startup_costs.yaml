# Start-up costs that rise with the time off, as the matching of Knueven, Ostrowski and Watson.
# The table `restarts` lists each stop and later start that cost less than a cold start.
when: count(startup_tier) > 0

variables:
  restart:
    over: restart_pair
    min: 0
    max: 1
    description: Whether a unit is off from this stop until this start.

expressions:
  startup_cost:
    add: -sum(restarts.saving * restart, by=[restarts.unit, restarts.start])
  restarts_by_start:
    expression: sum(restart, by=[restarts.unit, restarts.start])
    description: Whether a start is matched with a stop.
  restarts_by_stop:
    expression: sum(restart * defined(restarts.stop), by=[restarts.unit, default(restarts.stop, restarts.start)])
    description: Whether a stop is matched with a start.
  first_restarts:
    expression: sum(restart * (not defined(restarts.stop)), by=restarts.unit)
    description: Whether a start is matched with the stop before the first period.

constraints:
  restart_needs_start:
    expression: restarts_by_start <= startup
    where: defined(restarts_by_start)
    description: A start has at most one saving.
  restart_needs_stop:
    expression: restarts_by_stop <= shutdown
    where: defined(restarts_by_stop)
    description: A stop leads to at most one saving.
  one_first_restart:
    expression: first_restarts <= 1
    where: defined(first_restarts)
    description: So does the stop before the first period.
