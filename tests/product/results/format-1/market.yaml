# An auction of three hours. Edit the tables in any spreadsheet; .xlsx files work too.
data:
  units: units.csv      # one row for each unit; `co2` is a column of your own
  bids: bids.csv        # one row for each step; a row with no period stands in all of them
  demand: demand.csv    # load that must be served

auction:
  pricing: uniform      # or pay_as_bid, highest_accepted, ...
  period_length: 1h
  shortage_price: 4000  # per MWh of demand that cannot be served

criteria:
  # This is only reported. Give it a weight to price carbon, or `at_most` to cap it.
  emissions: {minimize: sum(units.co2 * output * period_hours)}

# constraints:
#   hourly_cap: sum(units.co2 * output, over=unit) <= 150
