# The trade-off between cost and COx, for at least 300 of supply.
data:
  resources: {file: ../criteria/resources.csv, index: resource}
include: [../criteria/criteria.yaml]

criteria:
  cost: {weight: 1}
  cox: {weight: 1}
  quantity: {at_least: 300}

method: pareto
