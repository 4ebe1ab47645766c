# Minimum up and down times, as the turn-on and turn-off inequalities of Rajan and Takriti.
# A run that begins near the end of the horizon lasts to its end, and the rest is carried over.
when: any(units.min_up_h > 0) or any(units.min_down_h > 0)

constraints:
  min_up_time:
    expression: window(startup, up_periods) + operating.stays_on <= online
    where: up_periods > 1 or operating.stays_on
    description: A unit that started within its minimum up time is online.
  min_down_time:
    expression: window(shutdown, down_periods) + operating.stays_off <= 1 - online
    where: down_periods > 1 or operating.stays_off
    description: A unit that stopped within its minimum down time is off.
