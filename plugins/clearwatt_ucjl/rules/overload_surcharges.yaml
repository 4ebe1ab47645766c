# What an overload of some lines costs on top of `network.overload_price`.
data:
  overload_surcharges: {file: overload_surcharges.csv, index: [line, period]}

expressions:
  surcharge: period_hours * sum(overload * default(overload_surcharges.price, 0), over=line)
  system_cost: {add: surcharge}

criteria:
  overload_surcharge: {minimize: sum(surcharge), weight: 0, description: It comes on top of `overload_cost`.}
