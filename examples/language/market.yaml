# A model written from nothing: which plants to build, with no fuel giving more than 100 MW.
data:
  plants: {file: plants.csv, index: plant}
parameters:
  needed_mw: 150
variables:
  built: {over: plant, type: binary}
expressions:
  supply: plants.capacity * built
constraints:
  enough: sum(supply) >= needed_mw
  diverse: sum(supply, by=plants.fuel) <= 100
criteria:
  cost: {minimize: sum(plants.cost * built)}
