# Which suppliers to contract, on cost, emissions and reliability. There is no auction here.
data:
  suppliers: {file: suppliers.csv, index: supplier}

variables:
  chosen: {over: supplier, type: binary}

expressions:
  supply: suppliers.capacity * chosen

criteria:
  cost: {minimize: sum(suppliers.price * supply), weight: 1}
  emissions: {minimize: sum(suppliers.co2 * supply), weight: 30}
  reliability: {maximize: sum(suppliers.reliability * supply) / sum(supply), at_least: 85}
  quantity: {maximize: sum(supply), at_least: 250}

method: optimize        # or feasible, pareto, sensitivity
solver: {gap: 0}
