data:
  units: units.csv
  bids: bids.csv
  demand: demand.csv
auction: {pricing: first_rejected}
carbon: {cap_t: 90}
