# The units of the market-power example answer each other's bids in turn.
include: [../market-power/market.yaml]
method: best_responses
