expressions:
  emitted:
    expression: units.co2 * output * period_hours
    measured_in: t
    description: What a unit emits in a period.

constraints:
  carbon_cap:
    expression: sum(emitted) <= carbon.cap_t
    measured_in: t
    description: All emissions together stay within the cap.
