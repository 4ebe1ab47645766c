# Two tables as two spreadsheets saved them: a German one and an American one.
data:
  bids: bids.csv # `12,50` shows the decimal comma, so `1.200` is twelve hundred
  demand: {file: demand.csv, decimal: point} # nothing in this file shows what `1,300` means
auction:
