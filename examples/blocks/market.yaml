# Block orders over two hours. The lignite block would be the cheapest supply, but it would pull the price
# below its own, so it is rejected. Try --set auction.make_whole=true.
data:
  bids: bids.csv
  blocks: blocks.csv
  demand: demand.csv

auction:
solver: {gap: 0}
