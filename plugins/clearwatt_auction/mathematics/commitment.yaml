# Unit commitment. The table `operating` holds each unit's limits and duties in each period.
# `up_periods` and `down_periods` are its minimum times, and `cold_start_cost` is its dearest start.

parameters:
  has_several_offers:
    value: sum(is_sale, by=[bids.unit, bids.period]) > 1
    description: Whether a unit offers more than one step.

variables:
  online:
    over: [unit, period]
    type: binary
    max: operating.available
    decision: true
    description: Whether a unit runs.
  startup:
    over: [unit, period]
    type: binary
    description: Whether this is a unit's first period online.
  shutdown:
    over: [unit, period]
    type: binary
    description: Whether this is a unit's first period off.
  spinning:
    over: [unit, period]
    min: 0
    where: units.holds_reserve and sum(spinning_reserve.mw, by=spinning_reserve.period) > 0
    measured_in: MW
    description: Spinning reserve, which is output that a unit could add within the period.

expressions:
  startup_cost:
    expression: cold_start_cost * startup
    measured_in: money
    description: What a unit's start costs.
  no_load_cost:
    expression: period_hours * units.no_load_cost * online
    measured_in: money
    description: What it costs to keep a unit online for a period.
  unit_cost:
    add: startup_cost + no_load_cost
  headroom_limit:
    expression: operating.ceiling * online
    measured_in: MW
    description: The most that a unit's output and spinning reserve come to.

constraints:
  switching:
    expression: startup - shutdown == online - previous(online, start=units.initially_on)
    description: A unit changes state by starting or stopping.
  starts_online:
    expression: startup <= online
    description: A unit that starts is online.
  stops_offline:
    expression: shutdown <= 1 - online
    description: A unit that stops is off.
  min_output:
    expression: output >= operating.floor * online
    where: operating.floor > 0
    measured_in: MW
    description: A unit that is online sells at least its minimum.
  max_output:
    expression: output + spinning <= headroom_limit
    measured_in: MW
    description: A unit sells and holds in reserve no more than it can produce, and nothing while off.
  step_needs_online:
    expression: accepted <= bids.mw * online[bids.unit, bids.period]
    where: is_sale and has_several_offers[bids.unit, bids.period]
    measured_in: MW
    description: Implied by `max_output`, but keeps a fraction of a unit from selling all its cheapest step.
  max_purchase:
    expression: purchase <= operating.rating
    where: defined(purchase) and operating.rating < capacity
    measured_in: MW
    description: A unit's limit in a period binds what it buys, too.
  must_run:
    expression: online == operating.must_run
    where: units.must_run
    description: A must-run unit is online whenever it can be.
