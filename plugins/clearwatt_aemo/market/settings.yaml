parameters:
  price_cap:
    value: 14500
    description: The market price cap of 2018-19. A MW beyond a limit costs this much, times the limit's weight.

solver:
  gap: 0
auction:
  period_length: 5min
zones:
reserves:
  products:
