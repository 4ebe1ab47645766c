# An interconnector's loss is a parabola in its flow, taken as straight between points. Its two zones share it.
# On a merchant link, a factor at each end scales all that is added or taken there.

parameters:
  loss_at_point: losses.linear * loss_points.mw + losses.quadratic * loss_points.mw ** 2

expressions:
  loss:
    expression: piecewise(zone_flow, loss_points.mw, loss_at_point)
    report: true
  sent: losses.from_factor * (zone_flow + losses.from_share * loss)
  received: losses.to_factor * (zone_flow - (1 - losses.from_share) * loss)
  # The zones already count the flow itself at both ends.
  zone_surplus:
    add: sum(received - zone_flow, by=losses.to_zone) - sum(sent - zone_flow, by=losses.from_zone)

data:
  losses: {file: losses.csv, index: interconnector, refers_to: {from_zone: zone, to_zone: zone}}
  loss_points: {file: loss_points.csv, index: [interconnector, point]}
