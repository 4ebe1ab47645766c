# A day-ahead auction for the daemon: one gate at noon clears each quarter-hour of the next local day.
#   clearwatt serve examples/day-ahead --dir day-ahead-run
# Then copy the folders in inbox/ to day-ahead-run/inbox/. To see a gate every ten seconds, add
#   --set schedule.every=10s --set schedule.gate_closure=0s --set auction.period_length=10s
data:
  units: units.csv
  bids: bids.csv        # standing bids, which hold until their owners send others
  demand: demand.csv

auction:
  period_length: 15min
  shortage_price: 4000

schedule:
  every: 1d
  gate_closure: 12h
  timezone: Europe/Athens
  price_floor: -500
  price_cap: 3000
  public_dispatch: false
