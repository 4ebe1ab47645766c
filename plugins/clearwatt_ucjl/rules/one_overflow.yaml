# One overload of a line in a period serves its normal limit and all outages, and is paid for once.
expressions:
  emergency_limit: {add: overload - emergency_overload}
