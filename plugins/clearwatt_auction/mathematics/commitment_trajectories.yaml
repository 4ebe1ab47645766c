# Rows that the ramps and minimum up times imply, and that make the relaxation tight. The table
# `trajectories` says how far below its ceiling each nearby start or stop keeps a unit.
# They are left out of a market that changes a rule on which they rest.
when: count(trajectory_term) > 0

expressions:
  held_back:
    expression: >-
      trajectories.shortfall * if(trajectories.is_start,
        startup[trajectories.unit, trajectories.switch], shutdown[trajectories.unit, trajectories.switch])
    measured_in: MW
    description: How far below its ceiling one start or stop keeps a unit.
  held_back_in_climb:
    expression: sum(held_back * trajectories.in_climb, by=[trajectories.unit, trajectories.period])
    measured_in: MW
    description: The same for a recent start, or a stop in the next period.
  held_back_in_descent:
    expression: sum(held_back * trajectories.in_descent, by=[trajectories.unit, trajectories.period])
    measured_in: MW
    description: The same for a coming stop, or a start that is too recent to go with it.

constraints:
  climb_after_start:
    expression: output + spinning <= headroom_limit - held_back_in_climb
    where: defined(held_back_in_climb)
    measured_in: MW
    description: After a start, a unit climbs no faster than its ramp.
  descent_before_stop:
    expression: output <= headroom_limit - held_back_in_descent
    where: defined(held_back_in_descent)
    measured_in: MW
    description: Before a stop, a unit comes down no faster than its ramp.
