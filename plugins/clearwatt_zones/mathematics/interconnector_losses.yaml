# Losses on interconnectors. At a negative price it would pay to send power both ways, so each flow has a direction.
# `along_border` is whether a link runs from the first of its border's zones to the second.

when: any(default(interconnectors.loss_share, 0) > 0)

parameters:
  forward_mw:
    value: max(interconnectors.max_mw, 0)
    measured_in: MW
    description: The most that a link can send from its `from_zone`.
  backward_mw:
    value: max(-interconnectors.min_mw, 0)
    measured_in: MW
    description: The most that a link can send from its `to_zone`.
  is_lossy:
    value: interconnectors.loss_share > 0
    description: Whether a link loses power.
  can_idle:
    value: >-
      interconnectors.min_mw <= 0 and interconnectors.max_mw >= 0 and interconnectors.max_mw < inf
      and default(interconnectors.ramp_mw_per_h, inf) == inf
    description: Whether no limit or ramp can force a link to run against the others on its border.
  border_has_direction:
    value: >-
      sum(can_idle and is_lossy, by=interconnector_ends.border) > 0
      and sum(can_idle and if(interconnector_ends.along_border, forward_mw, backward_mw) > 0,
      by=interconnector_ends.border) > 0
      and sum(can_idle and if(interconnector_ends.along_border, backward_mw, forward_mw) > 0,
      by=interconnector_ends.border) > 0
    description: Whether such links could burn power between them.
  follows_border:
    value: can_idle and border_has_direction[interconnector_ends.border]
    description: Whether a link runs the way that its border does.
  has_own_direction:
    value: is_lossy and not can_idle and forward_mw > 0 and backward_mw > 0
    description: Whether a link chooses its direction alone.

variables:
  sent_forward:
    over: [interconnector, period]
    min: 0
    max: forward_mw
    where: is_lossy or follows_border
    measured_in: MW
    description: What a link takes from its `from_zone`.
  sent_backward:
    over: [interconnector, period]
    min: 0
    max: backward_mw
    where: is_lossy or follows_border
    measured_in: MW
    description: What a link takes from its `to_zone`.
  border_direction:
    over: [border, period]
    type: binary
    where: border_has_direction
    description: Whether power may cross a border from its first zone, rather than from its second.
  link_direction:
    over: [interconnector, period]
    type: binary
    where: has_own_direction
    description: Whether a link that chooses alone may send forward, rather than backward.

expressions:
  may_send_forward:
    expression: >-
      link_direction + follows_border * if(interconnector_ends.along_border,
      border_direction[interconnector_ends.border], 1 - border_direction[interconnector_ends.border])
    description: 1 if a link may send forward, and 0 if it may send backward.
  zone_surplus:
    add: >-
      -sum(interconnectors.loss_share * sent_forward, by=interconnector_ends.to_zone)
      - sum(interconnectors.loss_share * sent_backward, by=interconnector_ends.from_zone)

constraints:
  flow_is_sent:
    expression: zone_flow == sent_forward - sent_backward
    where: defined(sent_forward)
    measured_in: MW
    description: A flow is what is sent one way, or minus what is sent the other.
  forward_only:
    expression: sent_forward <= forward_mw * may_send_forward
    where: follows_border or has_own_direction
    measured_in: MW
    description: A link sends nothing forward while its direction is backward.
  backward_only:
    expression: sent_backward <= backward_mw * (1 - may_send_forward)
    where: follows_border or has_own_direction
    measured_in: MW
    description: A link sends nothing backward while its direction is forward.
