# Eight resources marked on nine criteria, from Kakogiannis et al. (2014), Table 1.
# The markets that include this file add the weights and limits.
variables:
  selected: {over: resource, type: binary}

expressions:
  supply: resources.capacity * selected

criteria:
  cost: {minimize: sum(resources.price * supply)}
  quantity: {maximize: sum(supply)}
  reliability: {maximize: sum(resources.reliability * supply) / sum(supply)}
  flexibility: {maximize: sum(resources.flexibility * supply) / sum(supply)}
  cox: {minimize: sum(resources.cox * supply)}
  nox: {minimize: sum(resources.nox * supply)}
  strategic: {maximize: sum(resources.strategic * selected)}
  social: {maximize: sum(resources.social * selected)}
  saturation: {minimize: sum(resources.saturation * selected) / sum(selected)}
