# Eight suppliers under uncertain weights and limits, from Kontogiorgos et al., section IV-D.
data:
  resources: {file: resources.csv, index: resource}

variables:
  selected: {over: resource, type: binary}

expressions:
  supply: resources.capacity * selected

criteria:
  cost: {minimize: sum(resources.price * supply), weight: [3, 4], at_most: [100, 200]}
  quantity: {maximize: sum(supply), weight: [2, 3], at_least: [50, 100]}
  co2: {minimize: sum(resources.co2 * supply), weight: 0.5, at_most: [200, 250]}
  other_emissions: {minimize: sum(resources.other_emissions * supply), weight: 0.5}
  strategic: {maximize: sum(resources.strategic * selected), weight: [2, 4]}
  social: {maximize: sum(resources.social * selected), weight: [2, 4]}

method: interval
