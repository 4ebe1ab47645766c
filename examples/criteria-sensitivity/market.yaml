# How firm the choice is: the paper's section 5.
data:
  resources: {file: ../criteria/resources.csv, index: resource}
include: [../criteria/criteria.yaml]

criteria:
  quantity: {weight: 1}
  cost: {at_most: 1000}
  reliability: {at_least: 30}
  flexibility: {at_least: 30}
  cox: {at_most: 1000}
  nox: {at_most: 1000}
  strategic: {at_least: 50}
  social: {at_least: 50}
  saturation: {at_most: 70}

method: sensitivity
sensitivity:
  what_if:
    resources.price: {R4: 2.1}
    resources.social: {R4: 60}
