# What else would do: every selection within the limits, largest first (the paper's Table 4).
data:
  resources: {file: ../criteria/resources.csv, index: resource}
include: [../criteria/criteria.yaml]

criteria:
  cost: {at_most: 10000}
  quantity: {at_least: 300}
  reliability: {at_least: 30}
  flexibility: {at_least: 30}
  cox: {at_most: 1000}
  nox: {at_most: 1000}
  strategic: {at_least: 50}
  social: {at_least: 50}
  saturation: {at_most: 60}

method: feasible
feasible: {rank_by: quantity}
