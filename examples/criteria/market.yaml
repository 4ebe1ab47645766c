# What a policy selects: the first row of the paper's Table 6. Three of the criteria are ratios.
data:
  resources: {file: resources.csv, index: resource}
include: [criteria.yaml]

criteria:
  cost: {weight: 0.1, at_most: 1000}
  quantity: {weight: 0.1}
  reliability: {weight: 0.1}
  flexibility: {weight: 0.1}
  cox: {weight: 0.05}
  nox: {weight: 0.05}
  strategic: {weight: 0.4}
  social: {weight: 0.05}
  saturation: {weight: 0.05}
