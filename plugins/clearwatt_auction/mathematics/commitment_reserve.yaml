# Spinning reserve. It is a duty of the units that are online, and is not paid for.
when: count(reserve_row) > 0

parameters:
  spinning_required:
    value: sum(spinning_reserve.mw, by=spinning_reserve.period)
    measured_in: MW
    description: The spinning reserve that a period needs.

constraints:
  spinning_requirement:
    expression: sum(spinning, over=unit) == spinning_required
    where: spinning_required > 0
    requirement: true
    measured_in: MW
    description: The units hold the spinning reserve between them. Headroom beyond that is not counted.
